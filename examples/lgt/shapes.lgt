% The types of §4.2.2, and a value of each.
type nat(_X) = Zero(_X) | Succ(nat, _X);
type nodes(_Y, _X) = _X >< _Y | Cons(nat, nodes(_Y), _X);
type functions(_Y, _X) = _X >< _Y | Cons((nat(_X) -> nat(_X)), functions(_Y), _X);
type doubly(_F', _B, _B', _F) = _F >< _B, _B' >< _F' | nu _X. Cons(nat, _F', doubly(_X, _B, _B'), _X, _F);
type skips(_Y, _X) = _X >< _Y | Cons(nat, forks(_Y), _X);
type forks(_Y, _X) = Next(skips(_Y), _X) | nu _Z. (Fork(_Z, forks(_Z), _X), skips(_Y, _Z));
type lltree(_L, _R, _X) = _L >< _X, Leaf(nat, _R, _X) | nu _Y. Node(lltree(_L, _Y), lltree(_Y, _R), _X);
type thtree(_L, _R, _X) = _L >< _X, Leaf(nat, _R, _X) | Node(thtree(_L, _X), thtree(_X, _R), _X);

let two[_X] : nat = {Succ(Succ(Zero), _X)} in
let list[_Y, _X] : nodes = {Cons(Zero, Cons(two, _Y), _X)} in
let steps[_Y, _X] : functions = {Cons(<\n[_X] : nat. {Succ(n, _X)}>, _Y, _X)} in
let both[_F', _B, _B', _F] : doubly = {nu _P. Cons(Zero, _F', Cons(two, _P, _B, _B'), _P, _F)} in
let skip[_Y, _X] : skips = {nu _Z. (Cons(Zero, Fork(_Z, Next(Cons(two, Next(_Z)))), _X), Cons(two, Next(_Y), _Z))} in
let linked[_L, _R, _X] : lltree = {nu _M. (Node(_L, _M, _X), Leaf(Zero, _M, _L), Leaf(two, _R, _M))} in
let threaded[_L, _R, _X] : thtree = {Node(_L, _X, _X), Leaf(Zero, _X, _L), Leaf(two, _R, _X)} in
{list[_Y, _X]}
% expect: {Cons(Zero, Cons(Succ(Succ(Zero)), _Y), _X)}
