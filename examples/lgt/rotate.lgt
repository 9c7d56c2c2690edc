% The last cell moves to the front (Figure 3.19). With one cell, the supplied fusion is absorbed again.
let rotate[_F] list[_Y, _X] =
  case {list[_Y, _X]} of
    {rest[Cons(last, _Y), _X]} -> {Cons(last, rest[_Y], _X)}
  | otherwise -> {list[_Y, _X]}
in
let one[_Y, _X] = {Log} ({rotate[_F]} {Cons(1, _Y, _X)}) in
{rotate[_F]} {Cons(1, Cons(2, Cons(3, _Y)), _X)}
% expect: {Cons(1, _Y, _X)}
% expect: {Cons(3, Cons(1, Cons(2, _Y)), _X)}
