"""To compare with R: optimal-sample check-r examples/my_design.py"""

from optimal_sample.r import od_2, power_2

design = od_2(icc=0.15, r12=0.4, r22=0.6, c1=20, c2=300, c1t=35, c2t=2500)
print(power_2(expr=design, d=0.25, q=1, power=0.8).out)
print(power_2(expr=design, d=[0.2, 0.3, 0.4], q=1, m=100_000).out)
print(power_2(expr=design, d=0.25, q=3, power=0.8).out)
