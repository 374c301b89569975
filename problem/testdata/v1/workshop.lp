Maximize
 profit: 3 chairs + 5 tables - 2 - [ tables^2 ] / 2
Subject To
 wood: chairs + 4 tables <= 12
Bounds
 chairs <= 4
End
