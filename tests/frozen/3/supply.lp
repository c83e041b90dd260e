Minimize
 obj: x
Subject To
 north: x >= 4
 south: x + y >= 9
 idle: x - y <= 50
Bounds
 x <= 5
 y <= 3
End
