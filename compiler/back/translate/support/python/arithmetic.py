# Arithmetic and order on any terms: exact on integers, and IEEE beside a float.

import itertools
import math
import typing

from values import ERROR, Term

NUMBER_TYPES = (int, float)


# The nearest float. Otherwise `error`, on which every operator gives `error`.
def to_float(a: Term) -> Term:
    try:
        return float(a) if type(a) in NUMBER_TYPES else ERROR
    except OverflowError:
        return math.inf if a > 0 else -math.inf


def add(a: Term, b: Term) -> Term:
    if type(a) is type(b) in NUMBER_TYPES:
        return a + b
    return to_float(a) + to_float(b)


def subtract(a: Term, b: Term) -> Term:
    if type(a) is type(b) in NUMBER_TYPES:
        return a - b
    return to_float(a) - to_float(b)


def multiply(a: Term, b: Term) -> Term:
    if type(a) is type(b) in NUMBER_TYPES:
        return a * b
    return to_float(a) * to_float(b)


def divide(a: Term, b: Term) -> Term:
    if type(a) is int and type(b) is int:
        return a // b if b else ERROR
    try:
        return to_float(a) / to_float(b)
    except ZeroDivisionError:
        return to_float(a) * math.copysign(math.inf, b)


def modulo(a: Term, b: Term) -> Term:
    if type(a) is int and type(b) is int:
        return a % b if b else ERROR
    try:
        return to_float(a) % to_float(b)
    except ZeroDivisionError:
        return math.nan


# Gives up at once on an integer of more than 4 GB.
def afford_bits(bits: int) -> None:
    if bits > 2**35:
        raise MemoryError


def power(a: Term, b: Term) -> Term:
    if type(a) is int and type(b) is int:
        if b < 0:
            return ERROR
        afford_bits((a.bit_length() - 1) * b)
        return a**b
    x, y = to_float(a), to_float(b)
    if x is ERROR or y is ERROR:
        return ERROR
    if y == 2:
        return x * x  # This is rounded correctly, and `pow` may give the next float.
    try:
        return math.pow(x, y)
    except (OverflowError, ValueError):
        if x < 0 and y % 1:
            return math.nan
        return math.copysign(math.inf, x) if y % 2 == 1 else math.inf


def negate(a: Term) -> Term:
    return -a if type(a) in NUMBER_TYPES else ERROR


def absolute(a: Term) -> Term:
    return abs(a) if type(a) in NUMBER_TYPES else ERROR


def round_down(a: Term) -> Term:
    if type(a) is float and math.isfinite(a):
        return math.floor(a)
    return a if type(a) is int else ERROR


def round_up(a: Term) -> Term:
    if type(a) is float and math.isfinite(a):
        return math.ceil(a)
    return a if type(a) is int else ERROR


# `⌈a / b⌉`.
def ceil_divide(a: Term, b: Term) -> Term:
    if type(a) is int and type(b) is int:
        return -(-a // b) if b else ERROR
    return round_up(divide(a, b))


def minimum(a: Term, b: Term) -> Term:
    return min(a, b) if type(a) in NUMBER_TYPES and type(b) in NUMBER_TYPES else ERROR


def maximum(a: Term, b: Term) -> Term:
    return max(a, b) if type(a) in NUMBER_TYPES and type(b) in NUMBER_TYPES else ERROR


# A function of `math`, with IEEE's results in place of its exceptions.
def apply_math(f: typing.Callable[[float], float], a: Term) -> Term:
    try:
        return f(to_float(a)) if type(a) in NUMBER_TYPES else ERROR
    except OverflowError:
        return math.inf
    except ValueError:
        return -math.inf if a == 0 else math.nan


def square_root(a: Term) -> Term:
    return apply_math(math.sqrt, a)


def sine(a: Term) -> Term:
    return apply_math(math.sin, a)


def cosine(a: Term) -> Term:
    return apply_math(math.cos, a)


def exponential(a: Term) -> Term:
    return apply_math(math.exp, a)


def logarithm(a: Term) -> Term:
    return apply_math(math.log, a)


def bit_and(a: Term, b: Term) -> Term:
    return a & b if type(a) is int and type(b) is int else ERROR


def bit_or(a: Term, b: Term) -> Term:
    return a | b if type(a) is int and type(b) is int else ERROR


def bit_xor(a: Term, b: Term) -> Term:
    return a ^ b if type(a) is int and type(b) is int else ERROR


def shift_left(a: Term, b: Term) -> Term:
    if type(a) is not int or type(b) is not int or b < 0:
        return ERROR
    afford_bits(b if a else 0)
    return a << b


def shift_right(a: Term, b: Term) -> Term:
    return a >> b if type(a) is int and type(b) is int and b >= 0 else ERROR


# Whether these are two numbers or two strings.
def comparable(a: Term, b: Term) -> bool:
    if type(a) in NUMBER_TYPES:
        return type(b) in NUMBER_TYPES
    return type(a) is str and type(b) is str


def less(a: Term, b: Term) -> Term:
    return a < b if type(a) is type(b) is int or comparable(a, b) else ERROR


def less_equal(a: Term, b: Term) -> Term:
    return a <= b if type(a) is type(b) is int or comparable(a, b) else ERROR


def greater(a: Term, b: Term) -> Term:
    return a > b if type(a) is type(b) is int or comparable(a, b) else ERROR


def greater_equal(a: Term, b: Term) -> Term:
    return a >= b if type(a) is type(b) is int or comparable(a, b) else ERROR


# The values of `for i = a step k until b`. b is any term, and a is no float.
def upto(a: Term, b: Term, k: int = 1) -> typing.Iterable[int]:
    if type(a) is not int:
        return ()
    if type(b) is int:
        return range(a, b + 1, k)
    if type(b) is float and math.isfinite(b):
        return range(a, math.floor(b) + 1, k)
    return itertools.count(a, k) if b == math.inf else ()


# The same for `downto`.
def downto(a: Term, b: Term, k: int = 1) -> typing.Iterable[int]:
    if type(a) is not int:
        return ()
    if type(b) is int or type(b) is float and math.isfinite(b):
        return range(a, math.ceil(b) - 1, -k)
    return itertools.count(a, -k) if b == -math.inf else ()
