"""`uetp verify`: check a certificate."""

from argparse import Namespace
from dataclasses import asdict

from uetp.checker import verification as check
from uetp.cli.console import DONE, NEGATIVE, answer, subproblem_table
from uetp.cli.files import read_instance
from uetp.common.errors import InputError
from uetp.formats.text import TextFile


def execute(arguments: Namespace) -> int:
    instance = read_instance(arguments)
    try:
        verdict = check.verify(instance, TextFile(arguments.certificate).json())
    except InputError as error:
        if not arguments.certificate.is_file():
            raise
        verdict = check.Verification(valid=False, reason=str(error))
    answer(arguments, asdict(verdict), _summary(verdict))
    return DONE if verdict.valid else NEGATIVE


def _summary(verdict: check.Verification) -> list[str]:
    if not verdict.valid:
        return [f"not valid: {verdict.reason}"]
    timetable = "no timetable" if verdict.cost is None else f"cost {verdict.cost}"
    status = "optimal" if verdict.optimal else "not proved optimal"
    headline = f"valid: {timetable}, lower bound {verdict.lower_bound}, {status}"
    rows = [
        (
            part.name,
            part.lower_bound,
            part.argument,
            "yes" if part.checked else "cannot be; the student bound counts",
        )
        for part in sorted(verdict.subproblems, key=lambda part: not part.checked)
    ]
    return [headline, *subproblem_table(("bound", "argument", "checked"), rows)]
