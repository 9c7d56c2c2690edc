# The later `math.` and `bit.` functions.

import math

from arithmetic import NUMBER_TYPES, apply_math, to_float
from values import ERROR, Term


def tangent(a: Term) -> Term:
    return apply_math(math.tan, a)


def arc_tangent(y: Term, x: Term) -> Term:
    if type(y) not in NUMBER_TYPES or type(x) not in NUMBER_TYPES:
        return ERROR
    return math.atan2(to_float(y), to_float(x))


def logarithm2(a: Term) -> Term:
    return apply_math(math.log2, a)


# A half goes away from zero, and not to the even integer as with `round`.
def math_round(a: Term) -> Term:
    if type(a) is not float or not math.isfinite(a):
        return a if type(a) is int else ERROR
    fraction, whole = math.modf(a)
    return int(whole) + int(2 * fraction)


def math_float(a: Term) -> Term:
    return to_float(a)


def math_isqrt(n: Term) -> Term:
    return math.isqrt(n) if type(n) is int and n >= 0 else ERROR


def math_powmod(a: Term, e: Term, m: Term) -> Term:
    are_integers = type(a) is type(e) is type(m) is int
    return pow(a, e, m) if are_integers and e >= 0 and m != 0 else ERROR


def bit_not(n: Term) -> Term:
    return ~n if type(n) is int else ERROR


def bit_count(n: Term) -> Term:
    return f"{n:b}".count("1") if type(n) is int else ERROR


def bit_length(n: Term) -> Term:
    return n.bit_length() if type(n) is int else ERROR
