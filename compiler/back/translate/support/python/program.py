# Running as a program: inputs, results, limits and the exit status.

import contextlib
import gc
import io
import os
import sys
import threading
import typing

from printer import normal_name, print_term, write_term
from reader import Refusal, read_term
from values import ERROR, UNDEFINED, Term, length_of

INPUTS: dict[str, Term] = {}


def read_data_file(path: str) -> str:
    if path.lower().endswith(".json"):
        raise Refusal(f"cannot read {path}: a translated program takes terms, not JSON")
    try:
        with open(0 if path == "-" else path, "rb", closefd=path != "-") as file:
            data = file.read(2**30 + 1)
        if len(data) > 2**30:
            raise Refusal(f"cannot read {path}: it is larger than 1 GB")
        return data.decode()
    except OSError as why:
        raise Refusal(f"cannot read {path}: {str(why.strerror).lower()}") from None
    except UnicodeDecodeError:
        raise Refusal(f"cannot read {path}: it is not UTF-8") from None


# Takes `--input NAME=TERM` and `--input NAME=@FILE` from the command line.
def read_inputs(names: typing.Sequence[str]) -> None:
    usage = "[--input NAME=TERM | --input NAME=@FILE]..."
    arguments = iter(sys.argv[1:])
    for argument in arguments:
        if argument in ("--help", "-h"):
            print(f"Usage: {sys.argv[0]} {usage}\n\nInputs: {', '.join(names)}")
            raise SystemExit
        flag, attached, setting = argument.partition("=")
        if flag != "--input":
            raise Refusal(f"`{argument}` is not an option; `--help` lists them")
        setting = setting if attached else next(arguments, "")
        name, equals, text = (
            os.fsencode(setting).decode(errors="replace").partition("=")
        )
        name = normal_name(name.strip().lstrip("?"))
        if not equals:
            raise Refusal("`--input` needs NAME=TERM or NAME=@FILE")
        if name not in names:
            raise Refusal(f"no entry term has an input `{name}`")
        if name in INPUTS:
            raise Refusal(f"the input `{name}` is given twice")
        if text.startswith("@"):
            path = setting.partition("=@")[2]
            INPUTS[name] = read_term(read_data_file(path), path)
        else:
            INPUTS[name] = read_term(text, f"--input {name}")
    for name in names:
        if name not in INPUTS:
            advice = f"give it a value with `--input {name}=TERM`"
            complain(f"warning: the input `{name}` is `undefined`; {advice}")


def given(name: str) -> Term:
    return INPUTS.get(name, UNDEFINED)


# What is wrong with the results so far.
FAILURES: set[str] = set()


def answer(t: Term) -> None:
    write_term(t, sys.stdout.write)
    print(flush=True)
    if t is ERROR:
        FAILURES.add("a result is `error`")


# The same, where `error` anywhere in a result is a failure.
def answer_spread(t: Term) -> None:
    write_term(t, sys.stdout.write)
    print(flush=True)
    pending, seen = [t], set()
    while pending:
        t = pending.pop()
        if t is ERROR:
            FAILURES.add("a result holds `error`: no rule matched some call")
        elif length_of(t) and id(t) not in seen:
            seen.add(id(t))
            pending += t[:]


# A string is printed bare. An array starts with a message, and its length is the exit status.
def answer_text(t: Term) -> None:
    if type(t) is list and len(t) == 2:
        raise Refusal(str(t[0]))
    if type(t) is list:
        FAILURES.add(str(t[0]))
    else:
        print_term(t)


def complain(message: str) -> None:
    with contextlib.suppress(OSError):
        print(message, file=sys.stderr)


# Half of the machine's memory but at least 2 GB, on a system that can set such a limit.
def limit_memory() -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        half = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
        soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
        if soft == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_DATA, (max(half, 2**31), hard))


# Runs the entry terms, and gives the exit status of `itgl run`.
def exit_status(main: typing.Callable[[], None], takes_inputs: bool) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="\n")
    gc.set_threshold(100_000)  # By default a growing graph is traced too often.
    limit_memory()
    status, stop = 0, ""
    try:
        try:
            if len(sys.argv) > 1 and not takes_inputs:
                raise Refusal("this program takes no arguments")
            main()
            status = 1 if FAILURES else 0
        finally:
            sys.stdout.flush()
    except SystemExit:
        pass  # `--help` ends the run early.
    except Refusal as why:
        status, stop = 2, str(why)
    except MemoryError:
        status, stop = 3, "out of memory"
    except RecursionError:
        status, stop = 3, "out of stack: the calls go too deep"
    except OSError as why:
        # Python would try the same write again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        if not isinstance(why, BrokenPipeError):
            status, stop = 2, f"cannot write the results: {str(why.strerror).lower()}"
    for message in filter(None, [*FAILURES, stop]):
        complain(f"error: {message}")
    return status


def run(main: typing.Callable[[], None], takes_inputs: bool = False) -> None:
    sys.exit(exit_status(main, takes_inputs))


# The same, with room for deep recursion.
def run_deep(main: typing.Callable[[], None], takes_inputs: bool = False) -> None:
    if sys.hexversion >= 0x030B0000:
        sys.setrecursionlimit(10_000_100)
        sys.exit(exit_status(main, takes_inputs))
    # Before 3.11 each call takes C stack too, so it needs a thread that has more.
    sys.setrecursionlimit(1_000_000)
    threading.stack_size(2**30)
    status: list[int] = []
    thread = threading.Thread(
        target=lambda: status.append(exit_status(main, takes_inputs))
    )
    thread.daemon = True
    thread.start()
    thread.join()
    sys.exit(status[0] if status else 1)
