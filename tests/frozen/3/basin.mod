# The minimum lies on a kink.
var x; var y;
minimize cost: abs(x^2 - 2) + (y - x)^2;
