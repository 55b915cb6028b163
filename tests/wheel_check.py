"""Test an installed wheel: the compiled core at each width, CBC and a SAT solver must each prove an optimum.

It needs no pytest. Given the path of the Toronto instance sta83, it proves that too. `solve` carries on when a child
process fails, so only the name of the proof shows that the child ran.
"""

import json
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import uetp
from uetp.exact.sat.prove import Ladder
from uetp.problem.arrays import indices
from uetp.problem.budget import Budget, Clock
from uetp.problem.incumbent import Incumbent

SECONDS = 300  # Only so that a child that hangs fails the check.
OPTIMUM = 28  # In four periods, three exams that share students are at best 1, 2 and 3 periods apart.
WIDTHS = ("512", "256", "128", "0")
COUNTED = ["--iterations", str(10**9), "--threads", "2"]  # No time limit, which an emulator might pass.
PRINT_WIDTH = "from uetp._core.kernels.dispatch import vector_bits; print(vector_bits())"

optima = {Path(__file__).parents[1] / "examples" / "college.in": 4736} | dict.fromkeys(map(Path, sys.argv[1:]), 95947)
for width in WIDTHS:
    environment = os.environ | {"UETP_VECTORS": width}
    if subprocess.check_output([sys.executable, "-c", PRINT_WIDTH], env=environment, text=True).strip() != width:
        assert int(width) > 128, "every supported processor has vectors of 128 bits"
        continue
    for path, optimum in optima.items():
        command = [sys.executable, "-m", "uetp", "solve", path, *COUNTED, "--json"]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, ""), done  # A kernel that fails its self-check leaves a note.
        fields = json.loads(done.stdout)
        assert (fields["status"], fields["cost"]) == ("optimal", optimum), fields
        print(f"{path.stem} was proved at {optimum}, with vectors of {width} bits.", flush=True)

triangle = uetp.Instance.from_enrolments([(s, e) for s in range(3) for e in range(3) if s != e], 4)
if find_spec("mip"):
    result = uetp.solve(triangle, SECONDS, method="mip")
    assert (result.cost, result.subproblems[0].proof) == (OPTIMUM, "mip"), result
    print("CBC proved an optimum.")

if find_spec("pysat"):
    incumbent = Incumbent(triangle.enrolled)  # No option of `solve` asks for SAT.
    incumbent.offer(indices([0, 1, 2]))
    incumbent.raise_bound(OPTIMUM - 1, "student_bound")
    Ladder(incumbent).climb(Budget(Clock(SECONDS)), threads=1)
    assert (incumbent.cost, incumbent.bound, incumbent.argument) == (OPTIMUM, OPTIMUM, "sat"), vars(incumbent)
    print("A SAT solver proved an optimum.")
