"""Direct calculations that judge our answer where R's cannot.

Nothing here imports the library. test_cases.py holds these formulas to the cases that R does answer.
"""
