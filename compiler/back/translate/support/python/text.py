# The later `string.` functions, and the fields of format strings.

import math
import re

from arithmetic import NUMBER_TYPES, afford_bits
from arrays import is_iterable
from graph import cached
from printer import show
from reader import from_decimal
from values import ERROR, Term

# Unicode's. Python's own functions count four control characters as well.
WHITE_SPACE = (
    "\t\n\v\f\r \x85\xa0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008"
    "\u2009\u200a\u2028\u2029\u202f\u205f\u3000"
)


def string_at(s: Term, i: Term) -> Term:
    return s[i - 1] if type(s) is str and type(i) is int and 0 < i <= len(s) else ERROR


def string_code(s: Term, i: Term) -> Term:
    c = string_at(s, i)
    return ERROR if c is ERROR else ord(c)


def string_slice(s: Term, i: Term, j: Term) -> Term:
    if type(s) is not str or type(i) is not int or type(j) is not int:
        return ERROR
    return s[max(i - 1, 0) : max(j, 0)]


def string_find(s: Term, t: Term) -> Term:
    return s.find(t) + 1 if type(s) is type(t) is str else ERROR


def string_replace(s: Term, t: Term, u: Term) -> Term:
    return s.replace(t, u) if type(s) is type(t) is type(u) is str and t else ERROR


def string_repeat(s: Term, n: Term) -> Term:
    if type(s) is not str or type(n) is not int or n < 0:
        return ERROR
    afford_bits(8 * len(s) * n)
    return s and s * n


def string_split(s: Term, t: Term) -> Term:
    return cached(s.split(t)) if type(s) is type(t) is str and t else ERROR


def string_words(s: Term) -> Term:
    return cached(re.findall(f"[^{WHITE_SPACE}]+", s)) if type(s) is str else ERROR


def string_lines(s: Term) -> Term:
    if type(s) is not str:
        return ERROR
    lines = re.split("\r\n?|\n", s)
    return cached(lines if lines[-1] else lines[:-1])


def string_join(parts: Term, t: Term) -> Term:
    if type(t) is not str or not is_iterable(parts):
        return ERROR
    return t.join(parts) if set(map(type, parts)) <= {str} else ERROR


def string_trim(s: Term) -> Term:
    return s.strip(WHITE_SPACE) if type(s) is str else ERROR


def string_upper(s: Term) -> Term:
    return s.upper() if type(s) is str else ERROR


def string_lower(s: Term) -> Term:
    return s.lower() if type(s) is str else ERROR


def string_starts_with(s: Term, t: Term) -> Term:
    return s.startswith(t) if type(s) is type(t) is str else ERROR


def string_ends_with(s: Term, t: Term) -> Term:
    return s.endswith(t) if type(s) is type(t) is str else ERROR


NUMERAL = re.compile(
    r"([-−+]?)(?:0x([0-9a-fA-F][0-9a-fA-F_]*)|([0-9][0-9_]*)"
    r"|([0-9][0-9_]*(?:\.[0-9][0-9_]*)?(?:[eE][-+]?[0-9][0-9_]*)?|inf|∞|nan))"
)


def string_number(s: Term) -> Term:
    found = NUMERAL.fullmatch(s.strip(WHITE_SPACE)) if type(s) is str else None
    if not found:
        return ERROR
    sign, hexadecimal, whole, other = (it.replace("_", "") for it in found.groups(""))
    if other:
        n = float(other.replace("∞", "inf"))
    else:
        n = from_decimal(whole) if whole else int(hexadecimal, 16)
    return n if sign in ("", "+") else -n


# A term as `print` shows it.
def as_text(t: Term) -> str:
    return t if type(t) is str else show(t)


# A number with so many digits after the point.
def fixed_point(a: Term, digits: int) -> str:
    if type(a) is int:
        return show(a) + ("." + "0" * digits if digits else "")
    return f"{a:.{digits}f}" if math.isfinite(a) else show(a)


# A field of a format string, with what follows its colon.
def formatted(t: Term, form: str) -> Term:
    width, point, digits = form.lstrip("<>").partition(".")
    is_number = type(t) in NUMBER_TYPES
    if point and not is_number:
        return ERROR
    text = fixed_point(t, int(digits)) if point else as_text(t)
    padding = ("0" if width[:1] == "0" else " ") * (int(width or 0) - len(text))
    if form[:1] == "<" or not (form[:1] == ">" or is_number):
        return text + padding
    if is_number and text[0] == "-" and width[:1] == "0":
        return "-" + padding + text[1:]
    return padding + text
