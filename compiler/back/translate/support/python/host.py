# Checking what comes from outside against what the translation takes for granted.

import functools
import types
import typing

from program import INPUTS
from reader import Refusal
from values import Constant, Term

# A demand is None for any term, a set of types, `(..., each)` for a node whose children
# all meet `each`, or a tuple of demands on a node's first children.
INTEGER = frozenset({int})

NUMBER = frozenset({int, float})

ORDERED = frozenset({int, float, str})

SYMBOLIC = frozenset({Constant})


# What is wrong with a term, if anything. `seen` has the demands that each node has met.
def objection(t: Term, demand: Term, seen: dict[int, set[Term]]) -> str:
    if isinstance(demand, frozenset):
        wanted = " or ".join(sorted(kind.__name__ for kind in demand - {Constant}))
        return "" if type(t) in demand else f"{t!r:.40} is no {wanted}"
    if demand is None or type(t) is Constant or demand in seen.get(id(t), ()):
        return ""
    if not isinstance(t, list):
        return f"{t!r:.40} is no list"
    met = seen.setdefault(id(t), set())
    met.add(demand)
    if t and len(met) > 1 and any(... in other for other in met):
        return "one list stands for two sorts of thing"
    if demand == (..., None):
        return ""
    if ... not in demand:
        pairs: typing.Iterable[tuple[Term, Term]] = zip(t, demand)
    elif isinstance(demand[1], frozenset) and set(map(type, t)) <= demand[1]:
        return ""
    else:
        pairs = ((child, demand[1]) for child in t)
    return next(filter(None, (objection(*pair, seen) for pair in pairs)), "")


UNCHECKED = "translate with -O0 for code that takes any term"


def check_inputs(demands: dict[str, Term]) -> None:
    for name, t in INPUTS.items():
        if why := objection(t, demands.get(name), {}):
            raise Refusal(f"--input {name}: {why}; {UNCHECKED}")


def with_checks(procedure: Term, demands: list[Term]) -> Term:
    @functools.wraps(procedure)
    def checked(*arguments: Term, **named: Term) -> Term:
        seen: dict[int, set[Term]] = {}
        names = procedure.__code__.co_varnames
        passed = dict(zip(names, arguments), **named)
        for name, demand in zip(names, demands):
            if name in passed and (why := objection(passed[name], demand, seen)):
                raise TypeError(f"{procedure.__name__}, {name}: {why}; {UNCHECKED}")
        return procedure(*arguments, **named)

    return checked


# Puts a check in front of each procedure of an imported module. So that they go on calling
# each other directly, the procedures are made again over a copy of the module's globals.
def export_checked(module: dict[str, Term], exports: dict[str, Term]) -> None:
    inner, public = dict(module), {}
    for name, value in module.items():
        if isinstance(value, types.FunctionType):
            inner[name] = types.FunctionType(
                value.__code__, inner, name, value.__defaults__
            )
    for name, (procedure, demands) in exports.items():
        own = procedure.__name__
        module[own] = public[name] = with_checks(inner[own], demands)

    # A procedure that could not keep its name as a global has it as an attribute.
    def attribute(name: str) -> Term:
        if name not in public:
            raise AttributeError(f"module {module['__name__']} has no {name}")
        return public[name]

    module["__getattr__"] = attribute
