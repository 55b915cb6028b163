"""Test an installed wheel: the compiled core, CBC and Kissat must each prove an optimum. It needs no pytest.

`solve` carries on when a child process fails, so only the name of the proof shows that the child ran.
"""

from pathlib import Path

import uetp
from uetp.exact.sat.prove import close_gap
from uetp.problem.arrays import indices
from uetp.problem.budget import Budget, Clock
from uetp.problem.incumbent import Incumbent

SECONDS = 300  # Only so that a child that hangs fails the check.
OPTIMUM = 28  # In four periods, three exams that share students are at best 1, 2 and 3 periods apart.

college = uetp.solve(uetp.read(Path(__file__).parents[1] / "examples" / "college.in"), iterations=10**9)
assert (college.status, college.cost) == ("optimal", 4736), college

triangle = uetp.Instance.from_enrolments([(s, e) for s in range(3) for e in range(3) if s != e], 4)
result = uetp.solve(triangle, SECONDS, method="mip")
assert (result.cost, result.subproblems[0].proof) == (OPTIMUM, "mip"), result

incumbent = Incumbent(triangle.enrolled)  # No option of `solve` asks for SAT.
incumbent.offer(indices([0, 1, 2]))
incumbent.raise_bound(OPTIMUM - 1, "student_bound")
close_gap(incumbent, Budget(Clock(SECONDS)), threads=1)
assert (incumbent.cost, incumbent.bound, incumbent.argument) == (OPTIMUM, OPTIMUM, "sat"), vars(incumbent)

print("The core, CBC and Kissat each proved an optimum.")
