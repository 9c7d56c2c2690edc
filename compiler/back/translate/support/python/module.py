# Importing a program that has global variables, of which there must be only one copy.

import sys
import types

from host import with_checks
from values import Term


# Gives the importer a module whose procedures are checked, and which looks here for all else.
def export_checked(module: dict[str, Term], exports: dict[str, Term]) -> None:
    def attribute(name: str) -> Term:
        if name not in module:
            raise AttributeError(f"module {module['__name__']} has no {name}")
        return module[name]

    public = types.ModuleType(module["__name__"])
    for name, (procedure, demands) in exports.items():
        checked = with_checks(procedure, demands)
        vars(public).update({name: checked, procedure.__name__: checked})
    names = [name for name in {**module, **exports} if not name.startswith("_")]
    vars(public).update(__getattr__=attribute, __all__=names)
    sys.modules[public.__name__] = public
