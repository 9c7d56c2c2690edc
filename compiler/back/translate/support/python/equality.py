# `eq`, and a hash that agrees with it, on terms that may hold collections and procedures.

import typing

from graph import class_of
from opaque import Collection, is_constant, parts_of, same_node, same_top
from values import Constant, Term


def eq(s: Term, t: Term) -> bool:
    return same_node(s, t) if is_constant(s) else equal_assuming(s, t, frozenset())


# Nodes once compared are merged, so cycles end. `assumed` has the pairs of collections whose
# entries are being matched further out.
def equal_assuming(s: Term, t: Term, assumed: Term) -> bool:
    merged: dict[int, int] = {}
    compared = []  # While these live, no other node gets their ids.
    path: list[typing.Iterator[Term]] = [zip([s], [t])]
    while path:
        for a, b in path[-1]:
            if not same_top(a, b):
                return False
            if is_constant(a):
                continue
            x, y = class_of(merged, id(a)), class_of(merged, id(b))
            if x != y:
                merged[x] = y
                compared.append((a, b))
                path.append(iter(pairs_under(a, b, assumed)))
                break
        else:
            path.pop()
    return True


# What stands for the pairs under two terms that are already seen to differ.
UNEQUAL = [(0, 1)]


# The pairs that must be equal for two terms with one top to be.
def pairs_under(a: Term, b: Term, assumed: Term) -> Term:
    if callable(a):
        have_one_place = getattr(a, "make", a) is getattr(b, "make", b)
        return zip(vars(a)["held"], b.held) if have_one_place else UNEQUAL
    if len(a) != len(b):
        return UNEQUAL
    return a.paired_with(b, assumed) if isinstance(a, Collection) else zip(a, b)


# The hash of a constant, or of a node's symbol.
def top_hash(t: Term) -> int:
    if type(t) is float:
        return hash(t.hex())
    return hash(t if type(t) in (int, str, bool, Constant) else type(t))


def combined_hash(t: Term, hashes: list[int]) -> int:
    # The entries of a map or a set have no order. Squares keep their sums apart.
    if isinstance(t, dict):
        hashes = [sum(hash((h,)) ** 2 for h in hashes)]
    return hash((top_hash(t), *hashes))


# An infinite term's hash is that of its first two levels.
def term_hash(t: Term) -> int:
    known: dict[int, tuple[Term, Term]] = {}
    path: list[tuple[Term, Term, list[int]]] = [(None, iter([t]), [])]
    while True:
        node, children, hashes = path[-1]
        for child in children:
            if is_constant(child):
                hashes.append(top_hash(child))
            elif id(child) not in known:
                known[id(child)] = child, None
                path.append((child, iter(parts_of(child)), []))
                break
            elif known[id(child)][1] is None:
                return combined_hash(t, list(map(top_hash, parts_of(t))))
            else:
                hashes.append(known[id(child)][1])
        else:
            path.pop()
            if not path:
                return hashes[0]
            known[id(node)] = node, combined_hash(node, hashes)
            path[-1][2].append(known[id(node)][1])
