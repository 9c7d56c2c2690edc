# Under a cache policy, no term that holds a collection or a procedure is in 𝒯.

from cache import CACHE, cached_throughout
from cache import child_hash as node_child_hash
from cache import is_listed as is_symbol_listed
from opaque import OPAQUE_TYPES, Collection, at, frozen, reachable
from opaque import put as put_anywhere
from values import Term, symbol_name


def is_listed(t: Term) -> bool:
    if not is_symbol_listed(t) or symbol_name(type(t))[:1] == "`":
        return False
    return not any(isinstance(child, OPAQUE_TYPES) for child in t)


def child_hash(i: int, child: Term) -> int:
    return node_child_hash(i, id(child) if isinstance(child, OPAQUE_TYPES) else child)


def put(t: Term, i: Term, v: Term) -> None:
    if isinstance(v, OPAQUE_TYPES) != isinstance(at(t, i), OPAQUE_TYPES):
        CACHE.epoch += 1  # Some ancestor may enter or leave 𝒯.
    put_anywhere(t, i, v)


def thawed(t: Term) -> Term:
    t = cached_throughout(frozen(t))
    for u in reachable(t):
        if isinstance(u, Collection):
            u.change_each(cached_throughout)
    return t
