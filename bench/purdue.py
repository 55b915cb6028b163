"""Purdue's final exams under UniTime's objective for students: 10 for two in a row, 100 for a third on a day."""

import argparse
import sys

from common import DATA, measure, print_header, print_row, reference

FOLDER = DATA / "offices" / "purdue"
UNITIME = 106_250  # Its solver's cost after 300 s on one thread, with 30 clashes at 1000 each.
MOST_COST, MOST_MEGABYTES = 47_800, 1024


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    reference()
    given = FOLDER / "enrolments.csv", "--calendar", FOLDER / "calendar.csv", "--penalties", 10, "--at-most", "2:100"
    options = "--time-limit", arguments.seconds, "--threads", 1, "--json", "--quiet"
    print_header("seed", "beyond two a day", "two in a row", "cost", "of UniTime's", "seconds", "MB")
    missed = False
    for seed in range(arguments.seeds):
        result, seconds, peak = measure("-m", "uetp", "solve", *given, *options, "--seed", seed)
        cost, parts = result["cost"], result["cost_parts"]
        counts = parts["limits"] // 100, parts["students"] // 10
        print_row(seed, *counts, cost, f"{cost / UNITIME:.3f}", f"{seconds:.1f}", f"{peak:.0f}")
        missed |= result["status"] not in ("feasible", "optimal") or cost > MOST_COST or peak > MOST_MEGABYTES
    if missed:
        sys.exit(f"missed: no clash, a cost of at most {MOST_COST:,}, and at most {MOST_MEGABYTES} MB")


if __name__ == "__main__":
    main()
