% A marker walks along the linked leaves of a tree, and a function is applied at each (after Figure 3.20).
let map[_F] f[_F] tree[_L, _R, _X] =
  let rec walk[_F] marked[_L, _R, _X] =
    case {marked[_L, _R, _X]} of
      {nu _A _B _P. (rest[_L, _R, _X, _A, _B, _P], Leaf(item, _A, _B, _P), Here(_A))} ->
        let item'[_X] = {f[_F]} {item[_X]} in
        {walk[_F]} {nu _A _B _P. (rest[_L, _R, _X, _A, _B, _P], Leaf(item', _A, _B, _P), Here(_B))}
    | otherwise ->
        case {marked[_L, _R, _X]} of {done[_L, _R, _X], Here(_R)} -> {done[_L, _R, _X]} | otherwise -> {Lost}
  in
  {walk[_F]} {tree[_L, _R, _X], Here(_L)}
in
{map[_F]} {(\n[_X]. {Succ(n, _X)})(_F)} {nu _M. Node(Leaf(Zero, _L, _M), Leaf(Zero, _M, _R), _X)}
% expect: {nu _L1. Node(Leaf(Succ(Zero), _L, _L1), Leaf(Succ(Zero), _L1, _R), _X)}
