# `term.compare`, and keys by which Python sorts in that order.

import math
import typing

from graph import is_finite
from values import ERROR, Constant, Term, symbol_name


# A comparison has met something that has no order.
class NoOrder(Exception):
    pass


# Where a term stands among others before its children are looked at, and those children.
def rank_of(t: Term) -> tuple[tuple[Term, ...], Term]:
    if type(t) is int or type(t) is float:
        return ((1,) if type(t) is float and math.isnan(t) else (0, t)), ()
    if type(t) is str:
        return (2, t), ()
    if type(t) is bool:
        return (3, str(t).lower()), ()
    name = t.name if type(t) is Constant else symbol_name(type(t))
    return (3, name.lstrip("`")), t


# -1, 0 or 1. Two nodes that have proved level are not compared again.
def compare_finite(s: Term, t: Term) -> int:
    level = set()
    path: list[tuple[Term, Term, typing.Iterator[Term]]] = [([s], [t], zip([s], [t]))]
    while path:
        for a, b in path[-1][2]:
            (x, left), (y, right) = rank_of(a), rank_of(b)
            if x != y:
                return -1 if x < y else 1
            if (left or right) and (id(left), id(right)) not in level:
                path.append((left, right, zip(left, right)))
                break
        else:
            left, right, _ = path.pop()
            if len(left) != len(right):
                return -1 if len(left) < len(right) else 1
            level.add((id(left), id(right)))
    return 0


def term_compare(s: Term, t: Term) -> Term:
    try:
        return compare_finite(s, t) if is_finite(s) and is_finite(t) else ERROR
    except NoOrder:
        return ERROR


# A finite term that Python's operators put in order.
class InOrder:
    def __init__(self, term: Term) -> None:
        self.term = term

    def __eq__(self, other: Term) -> bool:
        return compare_finite(self.term, other.term) == 0

    def __lt__(self, other: Term) -> bool:
        return compare_finite(self.term, other.term) < 0


# A finite term's key. Its top levels are tuples, which Python compares quickly.
def order_key(t: Term, levels: int = 3) -> Term:
    if type(t) is int:
        return 0, t
    if levels == 0:
        return InOrder(t)
    rank, children = rank_of(t)
    return (*rank, *[order_key(child, levels - 1) for child in children])
