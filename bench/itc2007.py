"""ITC2007 in full, against the solver of Van Bulck, Goossens and Schaerf (2023) on 120 s of one core."""

import argparse
import csv
from pathlib import Path
from statistics import geometric_mean

from common import DATA, print_header, print_row

import uetp


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", type=int, default=range(1, 13))
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--keep", type=Path, help="a folder for each set's best timetable")
    arguments = parser.parse_args()
    with open(DATA / "itc2007" / "results.csv", newline="") as file:
        peers = [int(row["van_bulck_120s"]) for row in csv.DictReader(file)]
    print_header("set", "mean cost", "best", "bound", "peer", "ratio")
    ratios = []
    for number in arguments.sets:
        instance = uetp.read(DATA / "itc2007" / f"exam_comp_set{number}.exam", format="itc2007-full")
        results = [uetp.solve(instance, arguments.time_limit, 2, seed) for seed in range(arguments.seeds)]
        assert all(result.timetable for result in results), f"set {number} has no timetable"
        best, mean = min(results, key=lambda result: result.cost), sum(r.cost for r in results) / len(results)
        ratios.append(mean / peers[number - 1])
        bound = max(result.lower_bound for result in results)
        print_row(number, f"{mean:.0f}", best.cost, bound, peers[number - 1], f"{ratios[-1]:.3f}")
        if arguments.keep:
            uetp.write(arguments.keep / f"set{number}.sln", instance, best)
    print(f"geometric mean {geometric_mean(ratios):.3f}; no dearer on {sum(r <= 1 for r in ratios)} of {len(ratios)}")


if __name__ == "__main__":
    main()
