"""Seating: the rooms that Nottingham opens, and the time to seat a timetable of ten Nottinghams."""

import argparse
import time
import warnings

import numpy as np
from common import print_header, print_row, reference
from seats import copies, read, rows

import uetp

COPIES = 10


def fewest_rooms(instance, timetable):
    """No seating of these periods opens fewer: each period needs so many of the largest rooms for its students."""
    students = np.bincount([timetable[exam] for exam in instance.exams], instance.enrolled.exam_sizes)
    seats = np.cumsum([0, *sorted((room.seats for room in instance.office.rooms), reverse=True)])
    return int(seats.searchsorted(students).sum())


def manifold(count):
    """Copies of Nottingham, with its rooms and without its rules, that share the periods and all the rooms."""
    import pandas as pd

    calendar = [row | {"seats": count * int(row["seats"])} for row in rows("nottingham", "calendar")]
    return uetp.read(
        copies("nottingham", "enrolments", count, "student", "exam"),
        exams=copies("nottingham", "exams", count, "exam"),
        rooms=copies("nottingham", "rooms", count, "room"),
        calendar=pd.DataFrame(calendar),
    )


def evaluated(instance, timetable):
    """The score of a timetable that has lost its rooms, and the seconds for it."""
    started = time.monotonic()
    score = uetp.evaluate(instance, dict(timetable))
    assert score.feasible
    return score, time.monotonic() - started


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=20)
    arguments = parser.parse_args()
    reference()
    warnings.simplefilter("ignore")
    instance = read("nottingham", rooms=True)
    result = uetp.solve(instance, arguments.seconds, 2)
    print_header("run", "seconds", "to one copy's", "cost", "splits", "rooms opened", "to the fewest by seats")

    def show(name, answer, seconds, ratio, instance, timetable):
        share = f"{answer.rooms_opened / fewest_rooms(instance, timetable):.3f}"
        print_row(name, f"{seconds:.1f}", ratio, answer.cost, answer.splits, answer.rooms_opened, share)

    show("`solve`", result, result.seconds, "", instance, result.timetable)
    show("`evaluate` without the rooms", *evaluated(instance, result.timetable), "", instance, result.timetable)
    times = []
    for count in (1, COPIES):
        large = manifold(count)
        timetable = {f"{exam}x{copy}": period for exam, period in result.timetable.items() for copy in range(count)}
        score, seconds = evaluated(large, timetable)
        times.append(seconds)
        show(f"the same with no rules, times {count}", score, seconds, f"{seconds / times[0]:.1f}", large, timetable)


if __name__ == "__main__":
    main()
