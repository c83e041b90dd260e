# Each period with production pays for a set-up.
var make {1..5} >= 0, <= 200;
var stock {0..5} >= 0;
var on {1..5} binary;
minimize cost: sum {t in 1..5} (90 * on[t] + stock[t]);
start: stock[0] = 0;
flow {t in 1..5}: stock[t - 1] + make[t] - stock[t] = 10 + (t * 37) mod 41;
idle {t in 1..5}: on[t] = 0 ==> make[t] <= 0;
