"""Where the package's names live: the public ones, and those by which old pickles know their classes.

Each is imported when it is first used, so that `import uetp` costs nothing.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

HOMES = {
    "Evaluator": "run.evaluator",
    "InputError": "common.errors",
    "Instance": "model.data",
    "Progress": "run.results",
    "Result": "run.results",
    "decompose": "run.decomposition",
    "evaluate": "run.scoring",
    "lower_bound": "run.solver",
    "read": "formats.reading",
    "read_timetable": "formats.timetable",
    "solve": "run.solver",
    "verify": "formats.certificate",
    "write": "formats.writing",
}
MOVED = {  # The modules of uetp 0.1 whose classes a user's pickle may hold.
    "arrays": "problem.arrays",
    "calendar": "model.calendar",
    "decomposition": "run.decomposition",
    "errors": "common.errors",
    "evaluation": "model.evaluation",
    "evaluator": "run.evaluator",
    "instance": "model.data",
    "result": "run.results",
    "rules": "model.rules",
}


def public_name(name: str) -> Any:
    if name not in HOMES:
        raise AttributeError(f"module 'uetp' has no attribute {name!r}")
    value = vars(sys.modules["uetp"])[name] = getattr(import_module(f"uetp.{HOMES[name]}"), name)
    return value


def public_names() -> list[str]:
    return [*HOMES, "__version__"]


class MovedModule(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if not name[0].isupper():  # Tools that inspect every module must not set off an import.
            raise AttributeError(name)
        return getattr(import_module(f"uetp.{MOVED[self.__name__.removeprefix('uetp.')]}"), name)


sys.modules.update({f"uetp.{name}": MovedModule(f"uetp.{name}") for name in MOVED})
