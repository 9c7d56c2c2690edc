# The `io.` functions. Text is decoded as source files are, and any line end reads as `\n`.

import codecs
import contextlib
import os
import re
import sys
import typing

from printer import write_term
from reader import Refusal
from text import as_text
from values import ERROR, Term, constant


# Whether bytes that are not UTF-8 look like Windows-1252.
def is_western(data: bytes) -> bool:
    has_other_bytes = re.search(
        rb"[\x00\x81\x8d\x8f\x90\x9d]|[\x80-\x9f\xa1-\xff]{4}", data
    )
    return not has_other_bytes and data.decode(errors="ignore").isascii()


# Bytes that arrive in pieces. A line is handed on before the next has been seen.
class TextStream:
    def __init__(self, name: str, descriptor: int) -> None:
        self.name, self.descriptor = name, descriptor
        self.waiting = bytearray()  # UTF-16 has become UTF-8.
        self.encoding = ""  # Until the first bytes have shown it.
        self.decoder: Term = None
        self.is_unicode = False  # Once it is, it cannot be Windows-1252.
        self.follows_return = False
        self.lines = 0

    def refuse(self, why: str) -> typing.NoReturn:
        raise Refusal(f"cannot read {self.name}: {why}")

    def piece(self) -> bytes:
        sys.stdout.flush()
        try:
            return os.read(self.descriptor, 2**16)
        except OSError as why:
            self.refuse(str(why.strerror).lower())

    # The first bytes, which show the encoding. A short line must be enough at a terminal.
    def first_piece(self) -> bytes:
        data = self.piece()
        while 0 < len(data) < 4 and not re.fullmatch(
            rb"[^\0\xfe\xff]*[\r\n][^\0\xfe\xff]*", data
        ):
            if not (more := self.piece()):
                break
            data += more
        if data[:4] in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE):
            self.refuse("line 1 is in UTF-32; save the file as UTF-8")
        self.encoding = "UTF-8"
        if re.match(rb"(?s)\xff\xfe|[\x01-\x7f]\0.\0", data):
            self.encoding = "UTF-16-LE"
        elif re.match(rb"(?s)\xfe\xff|\0[\x01-\x7f]\0.", data):
            self.encoding = "UTF-16-BE"
        if self.encoding != "UTF-8":
            self.decoder = codecs.getincrementaldecoder(self.encoding)("surrogatepass")
        return data

    # Asks for more, and says whether there was any.
    def fill(self) -> bool:
        is_first = not self.encoding
        data = utf8 = self.first_piece() if is_first else self.piece()
        if self.decoder:
            try:
                utf8 = self.decoder.decode(data, not data).encode(
                    errors="surrogatepass"
                )
            except UnicodeDecodeError:
                utf8 = b"\xff"
        if is_first and utf8.startswith(codecs.BOM_UTF8):
            utf8, self.is_unicode = utf8[3:], True
        self.waiting += utf8
        if len(self.waiting) > 2**30:
            self.refuse("it is larger than 1 GB")
        return bool(data)

    # Passes over the line feed of a CR LF whose line has been handed on.
    def skip_feed(self) -> None:
        if self.follows_return and (self.waiting or self.fill()):
            del self.waiting[: self.waiting.startswith(b"\n")]
        self.follows_return = False

    def decode(self, data: bytes) -> str:
        try:
            text = data.decode()
        except UnicodeDecodeError as why:
            if self.decoder or self.is_unicode or not is_western(data):
                line = self.lines + 1 + data.count(b"\n", 0, why.start)
                encoding = "UTF-16" if self.decoder else "UTF-8"
                self.refuse(
                    f"line {line} is not valid {encoding}; save the file as UTF-8"
                )
            return data.decode("cp1252")
        self.is_unicode |= not text.isascii()
        return text

    def line(self) -> Term:
        self.skip_feed()
        line_end, searched = re.compile(rb"[\r\n]"), 0
        while not (found := line_end.search(self.waiting, searched)):
            searched = len(self.waiting)
            if not self.fill():
                break
        if not self.waiting:
            return constant("nil")
        end = found.start() if found else len(self.waiting)
        self.follows_return = self.waiting[end : end + 1] == b"\r"
        text = self.decode(bytes(self.waiting[:end]))
        del self.waiting[: end + 1]
        self.lines += 1
        return text

    def rest(self) -> str:
        self.skip_feed()
        while self.fill():
            pass
        data = bytes(self.waiting).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        self.waiting.clear()
        return self.decode(data)


STANDARD_INPUT = TextStream("standard input", 0)


def io_read() -> Term:
    return STANDARD_INPUT.rest()


def io_read_line() -> Term:
    return STANDARD_INPUT.line()


def io_read_file(path: Term) -> Term:
    if type(path) is not str:
        return ERROR
    sys.stdout.flush()
    try:
        with open(path.encode(), "rb") as file:
            return TextStream(path, file.fileno()).rest()
    except (OSError, ValueError) as why:
        reason = why.strerror if isinstance(why, OSError) else why
        raise Refusal(f"cannot read {path}: {str(reason).lower()}") from None


def io_write(t: Term) -> Term:
    if type(t) is str:
        sys.stdout.write(t)
    else:
        write_term(t, sys.stdout.write)
    return t


def io_write_error(t: Term) -> Term:
    sys.stdout.flush()
    with contextlib.suppress(OSError):
        sys.stderr.write(as_text(t))
        sys.stderr.flush()
    return t
