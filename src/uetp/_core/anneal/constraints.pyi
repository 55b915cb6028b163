from uetp.problem.constraints import Terms

class Books:
    def __init__(self, terms: Terms, seating: bool = True) -> None: ...
