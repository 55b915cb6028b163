from uetp.problem.constraints import Constraints

class Books:
    def __init__(self, terms: Constraints, seating: bool = True) -> None: ...
