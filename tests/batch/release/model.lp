Maximize
 5 a + 4 b + 3 c
Subject To
 capacity: 2 a + 3 b + c <= 4
Binary
 a b c
End
