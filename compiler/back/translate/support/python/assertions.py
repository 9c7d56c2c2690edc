# An `assert` that does not hold.

import traceback
import typing

from printer import show
from program import FAILURES
from program import exit_status as plain_exit_status
from text import as_text
from values import Term


# `shown` has the source text and the value of each operand that was compared.
class AssertionFailure(AssertionError):
    def __init__(self, place: str, shown: list[Term], remark: Term = None) -> None:
        headline = "" if remark is None else f": {as_text(remark)[:2000]}"
        lines = [f"an assertion failed{headline}", f"at {place}"]
        for source, value in zip(shown[::2], shown[1::2]):
            if source:
                lines.append(f"`{source}` is {show(value)[:200]}")
        super().__init__("\n  ".join(lines))


# The same, where a failed assertion ends the run with its innermost calls and status 1.
def exit_status(main: typing.Callable[[], None], takes_inputs: bool) -> int:
    def checked() -> None:
        try:
            main()
        except AssertionFailure as why:
            frames = [frame for frame, _ in traceback.walk_tb(why.__traceback__)]
            calls = [f"\n  in `{frame.f_code.co_name}`" for frame in frames[2:][-10:]]
            FAILURES.add(str(why) + "".join(reversed(calls)))

    return plain_exit_status(checked, takes_inputs)
