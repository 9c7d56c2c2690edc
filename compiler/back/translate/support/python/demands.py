# Checking a host's collections. Such a demand is the class, and a demand on the elements of a
# list or the values of a map.

from host import objection as node_objection
from opaque import Collection
from values import Term


def objection(t: Term, demand: Term, seen: dict[int, set[Term]]) -> str:
    if not (demand and type(demand) is tuple and isinstance(demand[0], type)):
        is_refused = type(demand) is tuple and isinstance(t, Collection)
        return (
            f"{t!r:.40} is no node" if is_refused else node_objection(t, demand, seen)
        )
    kind, each = demand
    if not isinstance(t, kind):
        return f"{t!r:.40} is no {kind.__name__}"
    met = seen.setdefault(id(t), set())
    if demand in met:
        return ""
    if met:
        return "one collection stands for two sorts of thing"
    met.add(demand)
    inside = () if each is None else t.values() if isinstance(t, dict) else t
    return next(filter(None, (objection(x, each, seen) for x in inside)), "")
