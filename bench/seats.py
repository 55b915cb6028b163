"""Real offices: cost against a plain annealer, rooms, a late change, and ten times the size."""

import argparse
import csv
import resource
import warnings

from common import DATA, print_header, print_row

import uetp

PLAIN_ANNEALER = {"nottingham": 3924, "cork": 2047}  # The better of two runs of 60 s; see the data's README.
SEATS = {"cork": 1927}


def rows(office, table):
    with open(DATA / "offices" / office / f"{table}.csv", encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def read(office, rooms=False, **tables):
    folder = DATA / "offices" / office
    options = {name: folder / f"{name}.csv" for name in ("enrolments", "calendar", "exams", "rules")}
    options |= {"rooms": folder / "rooms.csv"} if rooms else {"seats": SEATS.get(office)}
    options |= tables
    return uetp.read(options.pop("enrolments"), **options)


def run(name, instance, seconds, peer=None, **options):
    found = []
    result = uetp.solve(instance, seconds, 2, on_progress=lambda now: now.cost and found.append(now.seconds), **options)
    assert uetp.evaluate(instance, result.timetable).feasible
    cost = result.cost - result.cost_parts["room_penalty"]
    first, moved = f"{min(found, default=result.seconds):.1f}", len(result.moved) if result.moved is not None else ""
    ratio = f"{cost / peer:.3f}" if peer else ""
    print_row(name, first, f"{result.seconds:.1f}", cost, ratio, result.lower_bound, result.splits, moved)
    return result


def late_change(office, published):
    """A student adds an exam that is in the period of another of theirs, and a new exam."""
    import pandas as pd

    enrolments, exams = rows(office, "enrolments"), rows(office, "exams")
    own = enrolments[0]
    rival = next(exam for exam in published if published[exam] == published[own["exam"]] and exam != own["exam"])
    enrolments += [own | {"exam": rival}, own | {"exam": "NEW"}]
    return read(office, enrolments=pd.DataFrame(enrolments), exams=pd.DataFrame([*exams, exams[0] | {"exam": "NEW"}]))


def copies(office, table, count, *columns):
    """A table so many times over, with the number of the copy after each name in these columns."""
    import pandas as pd

    once = rows(office, table)
    return pd.DataFrame(
        [row | {name: f"{row[name]}x{copy}" for name in columns} for copy in range(count) for row in once]
    )


def tenfold(office):
    """Ten copies that share the periods, with ten times the seats."""
    import pandas as pd

    calendar = pd.DataFrame([row | {"seats": 10 * int(row["seats"])} for row in rows(office, "calendar")])
    enrolments, exams = copies(office, "enrolments", 10, "student", "exam"), copies(office, "exams", 10, "exam")
    return read(office, calendar=calendar, rules=None, enrolments=enrolments, exams=exams)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--room-seconds", type=float, default=60, help="0 leaves the rooms out")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    print_header("run", "first, s", "all, s", "cost without room penalties", "to its peer", "bound", "splits", "moved")
    for office, peer in PLAIN_ANNEALER.items():
        result = run(office, read(office), arguments.seconds, peer)
        run("with `--at-most 2`", read(office, at_most=[(2, 1)]), 2)
        run("`--keep` after a late change", late_change(office, result.timetable), 5, keep=result.timetable)
        if arguments.room_seconds:
            run("with rooms", read(office, rooms=True), arguments.room_seconds, result.cost)
    run("ten times nottingham", tenfold("nottingham"), 6)
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10} MB")


if __name__ == "__main__":
    main()
