# Reads a data term, which has the form that the printer writes.

import math
import re
import typing

from graph import top_of
from printer import KEYWORDS, name_length, normal_name
from strings import is_code_point
from values import (
    ERROR,
    NONTERMINATION,
    SYMBOLS,
    UNDEFINED,
    Term,
    Tuple,
    constant,
    node_of,
    symbol,
)


# Bad usage or bad data.
class Refusal(Exception):
    pass


DATA_TOKEN = re.compile(
    r"(?:[^\S\x1c-\x1f]+|#.*|//.*)*"
    r"(?:(?P<number>0x[0-9a-fA-F][0-9a-fA-F_]*"
    r"|[0-9][0-9_]*(?:\.[0-9][0-9_]*)?(?:[eE][-+]?[0-9][0-9_]*)?)"
    r'|(?P<string>"[^"\\]*(?:\\[\s\S][^"\\]*)*")'
    r"|(?P<quoted>`[^`]*`)"
    r"|(?P<mark>==?|[-−()\[\]⟨⟩,@]|\Z)"
    r"|(?P<word>.[^\s()\[\]⟨⟩,=#]*))"
)

DATA_WORDS = {
    "true": True,
    "false": False,
    "inf": math.inf,
    "∞": math.inf,
    "nan": math.nan,
    "undefined": UNDEFINED,
    "error": ERROR,
    "nontermination": NONTERMINATION,
    "⊥u": UNDEFINED,
    "⊥err": ERROR,
    "⊥e": ERROR,
    "⊥n": NONTERMINATION,
}


# `int` refuses long texts.
def from_decimal(digits: str) -> Term:
    half = len(digits) // 2
    if half < 300:
        return int(digits)
    return from_decimal(digits[:-half]) * 10**half + from_decimal(digits[-half:])


# The next token of a text: its kind, what it stands for, and where it starts.
class DataLexer:
    def __init__(self, text: str, origin: str) -> None:
        self.text, self.origin = text, origin
        self.kind, self.value = "", ERROR
        self.start = self.end = len(text) - len(text.lstrip("\ufeff"))
        self.advance()

    def refuse(self, message: str, place: Term = None) -> typing.NoReturn:
        before = self.text[: self.start if place is None else place]
        line, column = before.count("\n") + 1, len(before) - before.rfind("\n")
        raise Refusal(f"{self.origin}:{line}:{column}: {message}")

    def expected(self, what: str) -> typing.NoReturn:
        found = f"`{self.text[self.start : self.end][:20]}`"
        self.refuse(f"expected {what}, but found {found if self.kind else 'the end'}")

    def eat(self, kind: str) -> bool:
        found = self.kind == kind
        if found:
            self.advance()
        return found

    def take(self, kinds: tuple[str, ...], what: str) -> Term:
        if self.kind not in kinds:
            self.expected(what)
        value = self.value
        self.advance()
        return value

    def advance(self) -> None:
        token: Term = DATA_TOKEN.match(self.text, self.end)
        self.kind, text = token.lastgroup, token[token.lastgroup]
        self.start, self.end = token.span(self.kind)
        if self.kind == "mark":
            self.kind = "-" if text == "−" else text[:1]
        elif self.kind == "number":
            self.number(text.replace("_", ""))
        elif self.kind == "string":
            escapes = re.compile(r"\\(u\{[0-9a-fA-F]+\}|[\s\S])")
            self.kind, self.value = "literal", escapes.sub(self.unescape, text[1:-1])
        elif self.kind == "quoted":
            self.value = text[1:-1]
        else:
            self.word(text)

    def number(self, text: str) -> None:
        after = self.text[self.end : self.end + 1]
        if after not in ",)]" and (after == "." or name_length(after)):
            self.refuse("this is not a number")
        if text.isdigit():
            self.kind, self.value = "integer", from_decimal(text)
        elif text.startswith("0x"):
            self.kind, self.value = "integer", int(text, 16)
        else:
            self.kind, self.value = "float", float(text)

    def unescape(self, escape: re.Match[str]) -> str:
        short = {"n": "\n", "t": "\t", '"': '"', "\\": "\\"}
        if escape[1] in short:
            return short[escape[1]]
        code = int(escape[1][2:-1] or "-1", 16)
        if not is_code_point(code):
            self.refuse("this is not an escape", self.start + 1 + escape.start())
        return chr(code)

    def word(self, text: str) -> None:
        if text[0] in '"`':
            self.refuse("this quote is never closed")
        length = 1 + name_length(text[1:]) if text[0] == "⊥" else name_length(text)
        text = text[: length or 1]
        self.end = self.start + len(text)
        if text in DATA_WORDS:
            self.value = DATA_WORDS[text]
            self.kind = "float" if type(self.value) is float else "literal"
        elif text == "where":
            self.kind = text
        elif not length or text[0] == "⊥" or re.fullmatch(KEYWORDS, text):
            self.refuse(f"{text!r} has no place in a data term")
        else:
            self.kind, self.value = "bare", normal_name(text)


# A name without children. Only the end of the text shows whether it is a label.
class DataName:
    def __init__(self, form: str, name: str, place: int) -> None:
        self.form, self.name, self.place = form, name, place
        self.meaning: Term = None


class DataReader(DataLexer):
    def __init__(self, text: str, origin: str) -> None:
        super().__init__(text, origin)
        self.names: dict[tuple[str, str], DataName] = {}
        self.nodes: list[Term] = []
        # Each open bracket: its closer, name, size, place, and children so far.
        self.path: list[tuple[str, Term, Term, int, list[Term]]] = []

    def read(self) -> Term:
        root = [self.term()]
        if self.eat("where"):
            self.definition()
            while self.eat(",") and self.kind:
                self.definition()
        if self.kind:
            self.expected("the end of the text")
        for name in self.names.values():
            self.settle(name)
        for t in [root, *self.nodes]:
            t[:] = [u.meaning if type(u) is DataName else u for u in t]
        return root[0]

    def mention(self, form: str, name: str, place: int) -> DataName:
        return self.names.setdefault((form, name), DataName(form, name, place))

    def definition(self) -> None:
        place = self.start
        label = self.mention("bare", self.take(("bare",), "a label"), place)
        self.take(("=",), "`=` after the label")
        if label.meaning is not None:
            self.refuse(f"the label `{label.name}` is defined twice", place)
        label.place, label.meaning = place, self.term()

    def term(self) -> Term:
        while True:
            closes = self.path and self.eat(self.path[-1][0])
            t = self.build() if closes else self.leaf_or_opener()
            while t is not None:
                if not self.path:
                    return t
                closer, name, _, _, children = self.path[-1]
                children.append(t)
                if self.eat(","):
                    break
                self.take((closer,), f"`,` or `{closer}`")
                if closer == ")" and name is None and len(children) == 1:
                    self.path.pop()  # These brackets only group.
                else:
                    t = self.build()

    # A term without children, or None once the bracket of one is open.
    def leaf_or_opener(self) -> Term:
        kind, place, name, n = self.kind, self.start, None, None
        if self.eat("-"):
            return -self.take(("integer", "float"), "a number after the minus sign")
        if self.eat("@"):
            place = self.start
            name, n = self.take(("bare", "quoted"), "a name after `@`"), self.size()
            if n is None:
                return self.mention("@", name, place)
            return top_of(symbol(name), n)
        if kind in ("bare", "quoted"):
            name, n = self.take((kind,), "a name"), self.size()
            if n is None and self.kind != "(":
                return self.mention(kind, name, place)
            kind = "("
        closer = {"(": ")", "[": "]", "⟨": "⟩"}.get(kind)
        if not closer:
            return self.take(("integer", "float", "literal"), "a term")
        self.take((kind,), "`(` and the arguments")
        self.path.append((closer, name, n, place, []))
        return None

    # The `[n]` of a sized symbol, if it is there.
    def size(self) -> Term:
        if not self.eat("["):
            return None
        if self.kind == "integer" and self.value >= 2**31:
            self.refuse("a node cannot have so many children")
        n = self.take(("integer",), "an arity")
        self.take(("]",), "`]` after the arity")
        return n

    def build(self) -> Term:
        closer, name, n, place, children = self.path.pop()
        if name is None:
            f = list if closer == "]" else Tuple
        elif n is None:
            f = self.fixed_symbol(name, len(children), place)
            if not children:
                return f
        elif n == len(children):
            f = symbol(name)
        else:
            self.refuse(f"`{name}[{n}]` is given {len(children)} arguments", place)
        self.nodes.append(node_of(f, children))
        return self.nodes[-1]

    def arities(self, name: str) -> list[int]:
        return [n for n in SYMBOLS.get(name, ()) if n is not None]

    def fixed_symbol(self, name: str, n: int, place: int) -> Term:
        known = self.arities(name)
        if known and n not in known:
            self.refuse(f"`{name}` has arity {n} here, but {known[0]} elsewhere", place)
        return symbol(name, n) if n else constant(name)

    # Gives a name its term, through any labels that are defined as other names.
    def settle(self, name: DataName) -> None:
        aliases = set()
        while type(name.meaning) is DataName:
            if name in aliases:
                self.refuse(f"`{name.name}` is defined only by itself", name.place)
            aliases.add(name)
            name = name.meaning
        if name.meaning is None:
            n = [*self.arities(name.name), 0][0] if name.form == "@" else 0
            f = self.fixed_symbol(name.name, n, name.place)
            name.meaning = top_of(f, n) if n else f
        for alias in aliases:
            alias.meaning = name.meaning


# Without a cache policy, data stays as it is read.
def cached_throughout(t: Term) -> Term:
    return t


# `origin` is what a refusal calls the text.
def read_term(text: str, origin: str) -> Term:
    return cached_throughout(DataReader(text, origin).read())
