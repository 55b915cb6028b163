"""Republish Nottingham after its largest room closes for a day, or a period is lost. Each run is the whole command.

The peer is reading the same files with `uetp info`, so the ratio does not depend on the machine.
"""

import argparse
import csv
import statistics
import tempfile
from pathlib import Path

from common import DATA, measure, print_header, print_row, reference

OFFICE = DATA / "offices" / "nottingham"


def command(name, *options, **tables):
    tables = {table: OFFICE / f"{table}.csv" for table in ("calendar", "exams", "rooms", "rules")} | tables
    named = [each for table, path in tables.items() for each in (f"--{table}", path)]
    return measure("-m", "uetp", name, OFFICE / "enrolments.csv", *named, *options, "--json", "--quiet")


def rows(table):
    with (OFFICE / f"{table}.csv").open() as stream:
        return list(csv.DictReader(stream))


def saved(path, table):
    with path.open("w", newline="") as stream:
        writer = csv.DictWriter(stream, table[0])
        writer.writeheader()
        writer.writerows(table)
    return path


def late_changes(folder, every):
    """Each change, with the table that it alters. A period that a rule or a room names is never the one lost."""
    rooms, calendar = rows("rooms"), rows("calendar")
    largest = max(rooms, key=lambda room: int(room["seats"]))
    for day in sorted({period["date"] for period in calendar})[::every]:
        closed = [room | {"closed": day} if room is largest else room for room in rooms]
        yield "room closed", {"rooms": saved(folder / "rooms.csv", closed)}
    named = "".join((OFFICE / f"{table}.csv").read_text() for table in ("rules", "rooms"))
    for lost in [period for period in calendar if f"{period['date']} {period['start']}" not in named][::every]:
        yield (
            "period lost",
            {"calendar": saved(folder / "calendar.csv", [each for each in calendar if each is not lost])},
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="try only every Nth day and period")
    every, runs = parser.parse_args().every, {}
    reference()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command("solve", "--time-limit", 10, "-o", folder / "published.json")
        peer = command("info")[1]
        for change, tables in late_changes(folder, every):
            result, seconds, _ = command("solve", "--keep", folder / "published.json", "--time-limit", 20, **tables)
            runs.setdefault(change, []).append((seconds, result))
    print_header("change", "runs", "proved", "median s", "longest s", "median / info", "most reseated")
    for change, found in runs.items():
        times, results = zip(*found, strict=True)
        proved, median = sum(each["stop_reason"] == "proved" for each in results), statistics.median(times)
        reseated = max(each["reseated"] or 0 for each in results)
        print_row(change, len(found), proved, f"{median:.1f}", f"{max(times):.1f}", f"{median / peer:.1f}", reseated)


if __name__ == "__main__":
    main()
