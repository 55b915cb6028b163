"""`uetp verify`: check a certificate."""

from argparse import Namespace
from dataclasses import asdict

import uetp
from uetp.cli.console import DONE, NEGATIVE, answer, subproblem_table
from uetp.cli.files import read_instance


def execute(arguments: Namespace) -> int:
    verdict = uetp.verify(read_instance(arguments), arguments.certificate)
    if not verdict.valid:
        answer(arguments, asdict(verdict), [f"not valid: {verdict.reason}"])
        return NEGATIVE
    timetable = "no timetable" if verdict.cost is None else f"cost {verdict.cost}"
    status = "optimal" if verdict.optimal else "not proved optimal"
    rows = [
        (part.name, part.lower_bound, part.argument, "yes" if part.checked else "cannot be; the student bound counts")
        for part in sorted(verdict.subproblems, key=lambda part: not part.checked)
    ]
    headline = f"valid: {timetable}, lower bound {verdict.lower_bound}, {status}"
    answer(arguments, asdict(verdict), [headline, *subproblem_table(("bound", "argument", "checked"), rows)])
    return DONE
