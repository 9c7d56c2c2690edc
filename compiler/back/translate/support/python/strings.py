# The `string.` functions, which count in code points.

from graph import cached
from values import ERROR, Term


def string_length(s: Term) -> Term:
    return len(s) if type(s) is str else ERROR


def string_concat(s: Term, t: Term) -> Term:
    return s + t if type(s) is str and type(t) is str else ERROR


def string_codes(s: Term) -> Term:
    return cached(list(map(ord, s))) if type(s) is str else ERROR


def is_code_point(n: Term) -> bool:
    return type(n) is int and (0 <= n < 0xD800 or 0xDFFF < n <= 0x10FFFF)


def string_of_codes(t: Term) -> Term:
    if type(t) is list and all(map(is_code_point, t)):
        return "".join(map(chr, t))
    return ERROR
