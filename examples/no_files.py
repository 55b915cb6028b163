"""From a program's own data to a published timetable and a checked proof, with no input file.

Run it as `python no_files.py [FOLDER]`. The report needs the extra `report`.
"""

import sys
from datetime import date, datetime
from pathlib import Path

import uetp

SITS = {
    "Ada": ["MATH1", "PHYS1", "PROG1"],
    "Ben": ["MATH1", "PHYS2", "CHEM1"],
    "Cai": ["BIOL1", "CHEM1", "MATH1"],
    "Dee": ["BIOL1", "HIST1"],
    "Eli": ["HIST1", "PROG1", "PHYS1"],
    "Fay": ["MATH1", "PROG1"],
}


def main(folder: Path) -> None:
    instance = uetp.Instance.from_enrolments(
        [(student, exam) for student, exams in SITS.items() for exam in exams],
        calendar=[
            (datetime(2027, 1, day, at), datetime(2027, 1, day, at + 3)) for day in (11, 12, 13) for at in (9, 14)
        ],
        rules=[
            ("MATH1", "pin", datetime(2027, 1, 11, 9)),
            ("PHYS1", "together", ["PHYS2"]),
            ("HIST1", "not", date(2027, 1, 13)),
        ],
    )
    result = uetp.solve(instance, time_limit=60)
    print(f"{result.status}: cost {result.cost}")
    for exam, period in sorted(result.timetable.items(), key=lambda item: item[1]):
        print(f"{exam}: {instance.when(period)}")

    uetp.write(folder / "timetable.xlsx", instance, result)
    uetp.write(folder / "report.html", instance, result, title="January exams")
    print("proved optimal:", uetp.verify(instance, result.certificate()).optimal)


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "."))
