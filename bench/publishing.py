"""Time each form in which Nottingham's timetable is published. Its students' zip must take under 15 s."""

import sys
import tempfile
import time
import warnings
from pathlib import Path

from common import DATA, print_header, print_row, reference

import uetp

FOLDER = DATA / "offices" / "nottingham"
MOST_SECONDS = 15
FORMS = (
    ("workbook", "timetable.xlsx", {}),
    ("door lists", "doors.html", {"by": "room", "name_students": True}),
    ("students' zip", "students.zip", {"by": "student"}),
    ("the same, over the old one", "students.zip", {"by": "student"}),
)


def main():
    reference()
    with warnings.catch_warnings(action="ignore"):
        tables = {table: FOLDER / f"{table}.csv" for table in ("calendar", "exams", "rooms", "rules")}
        instance = uetp.read(FOLDER / "enrolments.csv", timezone="Europe/London", **tables)
        timetable = uetp.read_timetable(FOLDER / "feasible.csv", instance)
    print_header("form", "seconds", "CPU seconds", "MB")
    slowest = 0
    with tempfile.TemporaryDirectory() as folder:
        for form, name, options in FORMS:
            started, cpu = time.monotonic(), time.process_time()
            (path,) = uetp.write(Path(folder, name), instance, timetable, **options)
            seconds, cpu = time.monotonic() - started, time.process_time() - cpu
            slowest = max(slowest, seconds)
            print_row(form, f"{seconds:.1f}", f"{cpu:.1f}", f"{path.stat().st_size / 1e6:.1f}")
    return slowest > MOST_SECONDS


if __name__ == "__main__":
    sys.exit(main())
