from uetp._core.base import Limit
from uetp.problem import Problem
from uetp.problem.arrays import Indices

class Builder:
    clashes: int
    def __init__(self, problem: Problem, seed: int, start: Indices | None = None) -> None: ...
    @property
    def timetable(self) -> Indices: ...
    def repair(self, limit: Limit) -> int: ...
