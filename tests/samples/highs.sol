Model status
Optimal

# Primal solution values
Feasible
Objective 2.5
# Columns 3
x 0.5
y 0.75
k 0
# Rows 3
ring 1.425
line -0.25
total 2

# Dual solution values
None
