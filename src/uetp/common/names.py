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
    "Instance": "formats.instance",
    "Progress": "run.answers",
    "Result": "run.answers",
    "compare": "run.comparison",
    "decompose": "run.decomposition",
    "evaluate": "run.scoring",
    "inspect": "formats.reading",
    "lower_bound": "run.solver",
    "read": "formats.reading",
    "read_timetable": "formats.timetable",
    "solve": "run.solver",
    "table": "formats.writing",
    "verify": "formats.certificate",
    "write": "formats.writing",
}
# The modules and classes that released versions wrote into pickles, and their names now. No module on the left exists.
MOVED = {
    "arrays": "problem.arrays",
    "calendar": "model.calendar",
    "decomposition": "run.decomposition",
    "errors": "common.errors",
    "evaluation": "timetables.evaluation",
    "evaluator": "run.evaluator",
    "formats.tables.enrolments.layout": "common.errors",
    "instance": "formats.instance",
    "result": "run.answers",
    "model.evaluation": "timetables.evaluation",
    "model.instance": "formats.instance",
    "model.rules": "model.office",
    "model.timetable": "model.assignment",
    "run.results": "run.answers",
}
RENAMED = {"NoEnrolments": "InputError", "Placement": "Timetable", "Rule": "RuleRow", "Timetable": "ReadOnlyTimetable"}


def public_name(name: str) -> Any:
    """Import one of the public names, and keep it in the package. This serves as `uetp.__getattr__`."""
    if name not in HOMES:
        raise AttributeError(f"module 'uetp' has no attribute {name!r}")
    value = vars(sys.modules["uetp"])[name] = getattr(import_module(f"uetp.{HOMES[name]}"), name)
    return value


def public_names() -> list[str]:
    """What `dir(uetp)` lists."""
    return [*HOMES, "__version__"]


class MovedModule(ModuleType):
    """Stands in for a module that is gone, and gives pickle each of its classes from where that is now."""

    def __getattr__(self, name: str) -> Any:
        if not name[0].isupper():  # Tools that inspect every module must not set off an import.
            raise AttributeError(name)
        return getattr(import_module(f"uetp.{MOVED[self.__name__.removeprefix('uetp.')]}"), RENAMED.get(name, name))


sys.modules.update({f"uetp.{name}": MovedModule(f"uetp.{name}") for name in MOVED})
