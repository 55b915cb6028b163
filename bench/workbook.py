"""Time the workbook of a large synthetic office against XlsxWriter writing the same cells one by one.

Writing should take at most half as long as that. Reading it back and comparing should grow linearly with the office.
"""

import argparse
import io
import sys
import tempfile
import time
import warnings
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import xlsxwriter
from common import print_header, print_row

import uetp
from uetp.common.choices import VIEWS
from uetp.formats.tables.views import view
from uetp.model.assignment import Assignment
from uetp.timetables.changes import compare
from uetp.timetables.conversion import labelled
from uetp.timetables.publication import Publication

MOST_RATIO, MOST_GROWTH = 0.5, 1.5
DAYS, HOURS, SEATS, EXAMS_OF_A_STUDENT = 20, (9, 14), 40, 4


def office(exams):
    """An instance with ten students for each exam, and a timetable of it. Exam E is in period E modulo the periods."""
    rng, periods = np.random.default_rng(0), DAYS * len(HOURS)
    starts = [datetime(2027, 1, 4, hour) + timedelta(day) for day in range(DAYS) for hour in HOURS]
    pairs = [
        (f"S{student}", f"X{student % (exams // periods) * periods + period}")
        for student in range(10 * exams)
        for period in rng.choice(periods, EXAMS_OF_A_STUDENT, replace=False)
    ]
    instance = uetp.Instance.from_enrolments(
        pairs,
        calendar=[(start, start + timedelta(hours=3)) for start in starts],
        durations={exam: 120 for _, exam in pairs},
        rooms={f"R{room}": SEATS for room in range(3 * exams // periods)},
        students={f"S{n}": {"name": f"Name {n}", "extra_time": "" if n % 12 else "25%"} for n in range(10 * exams)},
    )
    numbers = np.array([int(exam[1:]) for exam in instance.exams], np.int32)
    seating = [
        {3 * (number // periods) + part: min(SEATS, size - first) for part, first in enumerate(range(0, size, SEATS))}
        for number, size in zip(numbers.tolist(), instance.enrolled.exam_sizes.tolist(), strict=True)
    ]
    return instance, Assignment(numbers % periods, seating)


def cell_by_cell(tables):
    with xlsxwriter.Workbook(io.BytesIO(), {"in_memory": True, "strings_to_urls": False}) as book:
        for table in tables:
            sheet = book.add_worksheet()
            for number, row in enumerate(table):
                sheet.write_row(number, 0, row)


def timed(function, *arguments):
    started = time.process_time()
    return function(*arguments), time.process_time() - started


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--exams", type=int, default=8000, help="of the larger office; the smaller has a quarter")
    largest, rows = parser.parse_args().exams, []
    print_header("exams", "write", "XlsxWriter", "ratio", "read", "compare")
    for exams in (largest // 4, largest):
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            instance, assignment = office(exams)
            path, timetable = Path(folder, "timetable.xlsx"), labelled(instance, assignment)
            _, writing = timed(uetp.write, path, instance, timetable)
            again, reading = timed(uetp.read_timetable, path, instance)
            changed, comparing = timed(compare, instance, again, timetable)
            assert not changed.changes
            _, peer = timed(cell_by_cell, [view(Publication(instance, assignment), by) for by in VIEWS])
        rows.append((writing / peer, reading + comparing))
        print_row(exams, *(f"{each:.2f}" for each in (writing, peer, writing / peer, reading, comparing)))
    growth = rows[1][1] / rows[0][1] / 4
    print(f"\nreading and comparing take {growth:.2f} times as long for each exam in the larger office")
    return rows[1][0] > MOST_RATIO or growth > MOST_GROWTH


if __name__ == "__main__":
    sys.exit(main())
