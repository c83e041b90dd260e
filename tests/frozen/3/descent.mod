# The vertex of the parabola is a saddle, and the minima lie at x^2 = 1.5.
var x; var y;
minimize cost: x^2 + (y - 2)^2;
subject to parabola: y = x^2;
