"""`uetp info`: describe an instance and its subproblems."""

from argparse import Namespace

import uetp
from uetp.cli.console import DONE, answer, table
from uetp.cli.files import read_instance
from uetp.cli.tables import readings
from uetp.common.wording import counted


def execute(arguments: Namespace) -> int:
    """Show how each table was read, and count the instance and its subproblems."""
    instance = read_instance(arguments)
    parts = uetp.decompose(instance)
    counts = {
        "exams": len(instance.exams),
        "students": len(instance.students),
        "enrolments": parts.enrolments,
        "periods": instance.periods,
        "density": parts.density,
        "noise_exams": parts.noise_exams,
        "noise_students": parts.noise_students,
    }
    subproblems = [
        {
            "name": part.name,
            "exams": part.exams,
            "students": part.students,
            "interchangeable": part.interchangeable,
        }
        for part in parts.subproblems
    ]
    tables = uetp.inspect(instance)
    summary = [f"{name.replace('_', ' ')}: {round(count, 4)}" for name, count in counts.items()]
    summary += [
        f"limit: {limit}{f', a wish of weight {limit.weight}' if limit.weight else ''}"
        for limit in instance.office.at_most
    ]
    summary.append(f"subproblems: {len(subproblems)}")
    summary += table(
        [(part.name, counted(len(part.interchangeable), "interchangeable set")) for part in parts.subproblems]
    )
    answer(
        arguments,
        {
            **counts,
            "subproblems": subproblems,
            "rooms": instance.rooms,
            "durations": instance.durations,
            "tables": tables,
        },
        [*readings(tables), *summary],
    )
    return DONE
