 
Ipopt 3.14.19: Optimal Solution Found

Options
3
1
1
0
1
1
2
2
-0.34982477867349426
1.398977760153352
1.4292869758833036
objno 0 0
suffix 4 0 13 0 0
ipopt_zU_out
suffix 4 0 13 0 0
ipopt_zL_out
