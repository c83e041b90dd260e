# The cost falls without end along x = 3, y = 2.
var x integer >= 0;
var y integer;
minimize cost: -x;
row: 2 * x - 3 * y = 1 or x + y <= 0 and y >= 0;
