"""Exam timetabling with lower bounds and proofs of optimality.

The names in `__all__` are the public interface. The submodules are not part of it.
"""

from typing import TYPE_CHECKING

__version__ = "0.3.0"
__all__ = [
    "Evaluator",
    "InputError",
    "Instance",
    "Progress",
    "Result",
    "compare",
    "decompose",
    "evaluate",
    "inspect",
    "lower_bound",
    "read",
    "read_timetable",
    "solve",
    "table",
    "verify",
    "write",
]

if TYPE_CHECKING:
    from uetp.common.errors import InputError
    from uetp.formats.certificate import verify
    from uetp.formats.instance import Instance
    from uetp.formats.reading import inspect, read
    from uetp.formats.timetable import read_timetable
    from uetp.formats.writing import table, write
    from uetp.run.answers import Progress, Result
    from uetp.run.comparison import compare
    from uetp.run.decomposition import decompose
    from uetp.run.evaluator import Evaluator
    from uetp.run.scoring import evaluate
    from uetp.run.solver import lower_bound, solve
else:
    from uetp.common.names import public_name as __getattr__  # noqa: F401
    from uetp.common.names import public_names as __dir__  # noqa: F401
