"""Where the package's names live: the public ones, and those by which old pickles know their classes.

Each is imported when it is first used, so that `import uetp` costs nothing.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, cast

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
# Each class that a released version pickled under another name, and its name now. A name on the right may in turn
# stand on the left, so a class that moves again needs one new row. The old module may be gone, or may still exist.
MOVED = {
    # uetp 0.1
    "arrays.Rows": "problem.arrays.Rows",
    "calendar.Period": "model.calendar.Period",
    "decomposition.Decomposition": "run.decomposition.Decomposition",
    "decomposition.Subproblem": "run.decomposition.Subproblem",
    "errors.InputError": "common.errors.InputError",
    "evaluation.Clash": "model.evaluation.Clash",
    "evaluation.Evaluation": "model.evaluation.Evaluation",
    "evaluator.Change": "run.evaluator.Change",
    "instance.Instance": "model.data.Instance",
    "result.LowerBound": "run.results.LowerBound",
    "result.Progress": "run.results.Progress",
    "result.Result": "run.results.Result",
    "result.SubproblemResult": "run.results.SubproblemResult",
    "result.Timetable": "run.results.ReadOnlyTimetable",
    "rules.Rule": "model.rules.Rule",
    # uetp 0.2
    "model.instance.Instance": "model.data.Instance",
    "model.timetable.Placement": "model.timetable.Timetable",
    "run.results.Timetable": "run.results.ReadOnlyTimetable",
}
OLD_MODULES = {"uetp." + name.rpartition(".")[0] for name in MOVED}


def public_name(name: str) -> Any:
    """Import one of the public names, and keep it in the package. This serves as `uetp.__getattr__`."""
    if name not in HOMES:
        raise AttributeError(f"module 'uetp' has no attribute {name!r}")
    value = vars(sys.modules["uetp"])[name] = getattr(import_module(f"uetp.{HOMES[name]}"), name)
    return value


def public_names() -> list[str]:
    """What `dir(uetp)` lists."""
    return [*HOMES, "__version__"]


class OldModule(ModuleType):
    """A module that answers an old name in MOVED with the class that the name meant.

    That holds even where the module has since imported another class of the same name. The module's own code does not
    look its names up through here, and so is not affected.
    """

    def __getattribute__(self, name: str) -> Any:
        module = super().__getattribute__("__name__").removeprefix("uetp.")
        if moved := MOVED.get(f"{module}.{name}"):
            module, _, name = moved.rpartition(".")
            return getattr(import_module(f"uetp.{module}"), name)
        return super().__getattribute__(name)


class OldModuleImporter:
    """An import hook that makes each of OLD_MODULES an OldModule. One that no longer exists is otherwise empty."""

    def find_spec(self, name: str, path: Any, target: ModuleType | None = None) -> ModuleSpec | None:
        """Find an old module as Python would, and stand in for its loader until the module is made."""
        if name not in OLD_MODULES or target:  # With a target, a module is being reloaded.
            return None
        others = [finder for finder in sys.meta_path if not isinstance(finder, OldModuleImporter)]
        spec: Any = next(filter(None, (finder.find_spec(name, path) for finder in others)), ModuleSpec(name, None))
        spec.loader, spec.loader_state = self, (spec.loader or self, spec.loader_state)
        return cast(ModuleSpec, spec)

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        """Make the module, and hand it back to its usual loader."""
        spec.loader, spec.loader_state = spec.loader_state
        return OldModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """Only a module that no longer exists comes here, and it has no code to run."""


sys.meta_path.insert(0, OldModuleImporter())
