% A list of the numbers from 1 to n, and k rotations of a list. The benchmark gives the sizes with `-e`.
let rec build[_F] n[_N] list[_Y, _X] =
  case {n[_N]} of
    {0(_N)} -> {list[_Y, _X]}
  | otherwise -> {build[_F]} ({n[_N]} - {1(_N)}) {Cons(n, list[_Y], _X)}
in
let rec rotate[_F] k[_N] list[_Y, _X] =
  case {k[_N]} of
    {0(_N)} -> {list[_Y, _X]}
  | otherwise ->
      case {list[_Y, _X]} of
        {rest[Cons(last, _Y), _X]} -> {rotate[_F]} ({k[_N]} - {1(_N)}) {Cons(last, rest[_Y], _X)}
      | otherwise -> {list[_Y, _X]}
in
{rotate[_F]} {1000(_N)} ({build[_F]} {1000(_N)} {_X >< _Y})
