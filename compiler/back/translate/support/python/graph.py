# Taking terms apart, comparing them and building them again. No walk recurses.

from arithmetic import NUMBER_TYPES
from values import ERROR, Constant, Term, length_of, node_of, put, symbol_name

TOPS: dict[tuple[Term, int], Constant] = {}


# The constant `@f` or `@f[n]`.
def top_of(f: Term, n: int) -> Term:
    if n == 0:
        return f()
    if (f, n) not in TOPS:
        TOPS[f, n] = Constant(symbol_name(f), f, n)
    return TOPS[f, n]


def top(t: Term) -> Term:
    return top_of(type(t), len(t)) if length_of(t) else t


def arity(t: Term) -> Term:
    return t.fixed if type(t) is Constant else length_of(t)


def same_node(a: Term, b: Term) -> bool:
    if a is b:
        return True
    if type(a) is not type(b) or length_of(a):
        return False
    # This tells -0.0 from 0.0, and takes every nan alike.
    return a.hex() == b.hex() if type(a) is float else bool(a == b)


def same_top(a: Term, b: Term) -> bool:
    if length_of(a):
        return type(a) is type(b) and len(a) == len(b)
    return same_node(a, b)


# Union-find: the class of nodes that x is in.
def class_of(merged: dict[int, int], x: int) -> int:
    while x in merged:
        parent = merged[x]
        merged[x] = x = merged.get(parent, parent)
    return x


# Whether two terms are the same. Nodes once compared are merged, so cycles end.
def eq(s: Term, t: Term) -> bool:
    if not length_of(s):
        return same_node(s, t)
    merged: dict[int, int] = {}
    path = [zip([s], [t])]
    while path:
        for a, b in path[-1]:
            if not same_top(a, b):
                return False
            if length_of(a):
                x, y = class_of(merged, id(a)), class_of(merged, id(b))
                if x != y:
                    merged[x] = y
                    path.append(zip(a, b))
                    break
        else:
            path.pop()
    return True


# `a = b`.
def equal(a: Term, b: Term) -> Term:
    return a == b if type(a) in NUMBER_TYPES and type(b) in NUMBER_TYPES else eq(a, b)


# The ids of the nodes that a depth-first walk meets again while still inside them.
def reentered(t: Term) -> set[int]:
    found, inside = set(), dict[int, bool]()
    path = [(0, iter([t]))]
    while path:
        for child in path[-1][1]:
            if isinstance(child, list) and child:
                if id(child) not in inside:
                    inside[id(child)] = True
                    path.append((id(child), iter(child)))
                    break
                if inside[id(child)]:
                    found.add(id(child))
        else:
            inside[path.pop()[0]] = False
    return found


def is_finite(t: Term) -> bool:
    return not (length_of(t) and reentered(t))


# Without a cache policy, a new node stays as it is.
def cached(t: Term) -> Term:
    return t


def copy(t: Term) -> Term:
    return node_of(type(t), t[:]) if length_of(t) else t


def replace(i: Term, u: Term, t: Term) -> Term:
    if type(i) is not int or not 0 < i <= length_of(t):
        return ERROR
    children = t[:]
    children[i - 1] = u
    return cached(node_of(type(t), children))


def d_replace(i: Term, u: Term, t: Term) -> Term:
    if type(i) is not int or not 0 < i <= length_of(t):
        return ERROR
    put(t, i, u)
    return t


# A finite term built again from its leaves. An infinite one gives `error`.
def afresh(t: Term) -> Term:
    if not is_finite(t):
        return ERROR
    path: list[tuple[Term, list[Term]]] = []
    while True:
        while length_of(t):
            path.append((t, []))
            t = t[0]
        while path:
            old, built = path[-1]
            built.append(t)
            if len(built) < len(old):
                t = old[len(built)]
                break
            path.pop()
            t = cached(node_of(type(old), built))
        else:
            return t
