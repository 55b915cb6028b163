"""Compare the timetable that an office made, which its export holds, with uetp's on the same slots."""

import warnings
from collections import Counter, defaultdict

from common import DATA, print_header, print_row, reference

import uetp
from uetp.formats.tables.containers.files import read_sheets
from uetp.formats.tables.times.periods import PeriodIndex

EXPORT = DATA / "exports" / "two_sheets.xlsx"


def offices_timetable(instance):
    """An exam that the office held in two slots goes to the one that most of its students had."""
    index, slots = PeriodIndex(instance.periods, instance.calendar), defaultdict(Counter)
    for sheet in read_sheets(EXPORT):
        header = next(place for place, (_, cells) in enumerate(sheet.rows) if "Course Code" in cells)
        for _, cells in sheet.rows[header + 1 :]:
            row = dict(zip(sheet.rows[header][1], cells, strict=True))
            slots[row["Course Code"]][row["Date"], row["Time"]] += 1
    return {exam: index.dated(*slots[exam].most_common(1)[0][0])[0] for exam in instance.exams}


def main():
    reference()
    with warnings.catch_warnings(action="ignore"):
        instance = uetp.read(EXPORT, calendar=EXPORT)
    result = uetp.solve(instance, time_limit=20)
    print_header("timetable", "clashes", "two in a row", "two on a day", "cost", "most seats at once")
    for name, timetable in (("the office's", offices_timetable(instance)), ("uetp, 20 s", result.timetable)):
        score, seats = uetp.evaluate(instance, timetable), Counter()
        for exam, size in zip(instance.exams, instance.enrolled.exam_sizes.tolist(), strict=True):
            seats[timetable[exam]] += size
        print_row(name, score.clashes, score.two_in_a_row, score.two_on_a_day, score.cost, max(seats.values()))
    print(f"\n{instance.periods} periods; lower bound {result.lower_bound}")


if __name__ == "__main__":
    main()
