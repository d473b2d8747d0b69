# To compare with Python: optimal-sample check-r examples/my_design.R
library(odr)

design <- od.2(icc = 0.15, r12 = 0.4, r22 = 0.6, c1 = 20, c2 = 300, c1t = 35, c2t = 2500, plots = FALSE)
power.2(expr = design, d = 0.25, q = 1, power = 0.8)
for (d in c(0.2, 0.3, 0.4)) power.2(expr = design, d = d, q = 1, m = 100000)

# odr stops with an error here, though the inputs are valid.
try(power.2(expr = design, d = 0.25, q = 3, power = 0.8))
