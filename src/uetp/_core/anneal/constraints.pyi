from uetp.problem.constraints import Constraints

class ConstraintTables:
    def __init__(self, constraints: Constraints, with_rooms: bool = True) -> None: ...
