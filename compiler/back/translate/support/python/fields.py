# Fields, which are attributes of nodes.

import operator

from values import ERROR, Node, Term, put, symbol


def field_at(offset: int) -> property:
    return property(operator.itemgetter(offset), lambda t, v: put(t, offset + 1, v))


# The class of a constructor's nodes. On any other node or constant its fields are `error`.
def record_symbol(name: str, fields: list[str]) -> Term:
    f = symbol(name, len(fields))
    for offset, field in enumerate(fields):
        if field:
            setattr(f, field, field_at(offset))
            setattr(Node, field, property(lambda t: ERROR, lambda t, v: None))
    return f


# What has the fields of t, for a t that may be a number, a string or an array.
def as_record(t: Term) -> Term:
    return t if isinstance(t, Node) else ERROR
