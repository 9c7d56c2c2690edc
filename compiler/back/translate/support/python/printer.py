# A term as source text, with `where` and labels if it is infinite.

import decimal
import re
import sys
import typing
import unicodedata

from graph import reentered
from values import SYMBOLS, Constant, Term, Tuple, length_of, symbol_name

KEYWORDS = (
    "_|procedure|rewrite|compiled|constructor|cache|import|extern|where|when|if|then|"
    "else|while|do|until|for|return|break|and|or|not|mod|true|false|undefined|error|"
    "nontermination|inf|nan"
)


# How many characters at the start of the text make a name.
def name_length(text: str) -> int:
    def role(c: str) -> str:
        category = unicodedata.category(c)
        enclosed = "Ⓐ" <= c <= "ⓩ" or "🄰" <= c <= "🆉" and (ord(c) - 0x1F130) % 32 < 26
        if c == "_" or c.isalpha() or category == "Nl" or enclosed:
            return "L"
        return "M" if "0" <= c <= "9" or "₀" <= c <= "₉" or category[0] == "M" else c

    name = re.match("L[LM]*'*", "".join(map(role, text)))
    return name.end() if name else 0


# The name that a bare spelling stands for.
def normal_name(text: str) -> str:
    plain = text.translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789"))
    return unicodedata.normalize("NFC", plain)


# A name, in backquotes unless it would be read back bare.
def spell_name(name: str) -> str:
    bare = 0 < name_length(name) == len(name) and normal_name(name) == name
    return name if bare and not re.fullmatch(KEYWORDS, name) else f"`{name}`"


# `str` refuses long integers, and would take quadratic time.
def to_decimal(n: int) -> decimal.Decimal:
    half = n.bit_length() // 2
    if half < 5000:
        return decimal.Decimal(n)
    exact = decimal.Context(decimal.MAX_PREC, Emax=decimal.MAX_EMAX)
    high, low = to_decimal(n >> half), to_decimal(n & ((1 << half) - 1))
    return exact.fma(high, exact.power(2, half), low)


# The shortest digits that read back. Of two equally near, `repr` may give the lower.
def spell_float(x: float) -> str:
    digits, e, exponent = repr(x).partition("e")
    exact = f"{abs(x):.40e}"[:42].replace(".", "").rstrip("0")
    if exact == digits.replace(".", "").lstrip("-0") + "5":
        digits = digits[:-1] + str(int(digits[-1]) + 1)
    return digits + (e and f"e{int(exponent)}")


# A number, a string or a boolean.
def spell_literal(t: Term) -> str:
    if type(t) is int:
        return str(t if t.bit_length() < 2000 else to_decimal(t))
    if type(t) is str:
        short = {"\n": "\\n", "\t": "\\t", '"': '\\"', "\\": "\\\\"}
        special = re.compile(r'["\\\x00-\x1f\x7f-\x9f]')
        body = special.sub(lambda c: short.get(c[0], f"\\u{{{ord(c[0]):x}}}"), t)
        return f'"{body}"'
    return spell_float(t) if type(t) is float else str(t).lower()


# `f` or `f[n]`.
def spell_symbol(f: Term, n: int) -> str:
    name = spell_name(symbol_name(f))
    return name if f is not list and f.fixed else f"{name}[{n}]"


# A constant's text, or what comes before and after a node's children.
def spell_ends(t: Term, beside_labels: bool) -> tuple[str, str]:
    if type(t) is list:
        return "[", "]"
    if type(t) is Tuple:
        return "(", ",)" if len(t) == 1 else ")"
    if type(t) is not Constant:
        return spell_symbol(type(t), len(t)) + "(", ")"
    if t.of:
        return "@" + spell_symbol(t.of, t.fixed), ""
    name = t.name
    if SYMBOLS.get(name, {}).get(0) is not t:  # A bottom.
        return name, ""
    like_label = beside_labels and re.fullmatch("X[1-9][0-9]*", name)
    return f"`{name}`" if like_label else spell_name(name), ""


def write_term(t: Term, write: typing.Callable[[str], object]) -> None:
    labelled = reentered(t) if length_of(t) else set()
    labels: dict[int, str] = {}
    ends: dict[Term, tuple[str, str]] = {}
    roots = [t]  # The term, and then each labelled node as it is first mentioned.
    for number, root in enumerate(roots):
        if number:
            write(f"{' where' if number == 1 else ','} X{number} = ")
        path = [(enumerate([root]), "")]
        while path:
            for i, u in path[-1][0]:
                comma = ", " if i else ""
                if not isinstance(u, list):
                    write(comma + spell_literal(u))
                elif id(u) in labelled and (number == 0 or len(path) > 1):
                    if id(u) not in labels:
                        labels[id(u)] = f"X{len(roots)}"
                        roots.append(u)
                    write(comma + labels[id(u)])
                else:
                    head = u if type(u) is Constant else (type(u), len(u))
                    if head not in ends:
                        ends[head] = spell_ends(u, bool(labelled))
                    opener, closer = ends[head]
                    write(comma + opener)
                    path.append((enumerate(u), closer))
                    break
            else:
                write(path.pop()[1])


def show(t: Term) -> str:
    pieces: list[str] = []
    write_term(t, pieces.append)
    return "".join(pieces)


def print_term(t: Term) -> Term:
    if type(t) is str:
        sys.stdout.write(t)
    else:
        write_term(t, sys.stdout.write)
    sys.stdout.write("\n")
    return t
