"""ITC2007 in full, against the solver of Van Bulck, Goossens and Schaerf (2023) on 120 s of one core."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import geometric_mean, mean

from common import figures, print_header, print_row, published

import uetp

CORES = 2


def solved(arguments, number):
    """Each seed's cost, and the best bound."""
    instance = uetp.read(published(f"exam_comp_set{number}.exam"), format="itc2007-full")
    results = [uetp.solve(instance, arguments.time_limit, arguments.threads, seed) for seed in range(arguments.seeds)]
    assert all(result.timetable for result in results), f"set {number} has no timetable"
    if arguments.keep:
        uetp.write(arguments.keep / f"set{number}.sln", instance, min(results, key=lambda result: result.cost))
    return [result.cost for result in results], max(result.lower_bound for result in results)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", type=int, default=range(1, 13))
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--threads", type=int, choices=(1, CORES), default=CORES, help="with 1, two sets run at a time")
    parser.add_argument("--keep", type=Path, help="a folder for each set's best timetable")
    arguments = parser.parse_args()
    if missing := [number for number in arguments.sets if not published(f"exam_comp_set{number}.exam")]:
        parser.error(f"exam_comp_set{missing[0]}.exam is not in the folder that UETP_DATA names")
    peers, records = figures("peer"), figures("record") | figures("later record")
    print_header("set", "mean cost", "best", "bound", "peer", "ratio", "record")
    ratios = []
    with ProcessPoolExecutor(CORES // arguments.threads) as pool:
        outcomes = pool.map(partial(solved, arguments), arguments.sets)
        for number, (costs, bound) in zip(arguments.sets, outcomes, strict=True):
            peer, record = (each.get(f"exam_comp_set{number}", {}).get("cost", "") for each in (peers, records))
            ratios.append(mean(costs) / int(peer))
            print_row(number, f"{mean(costs):.0f}", min(costs), bound, peer, f"{ratios[-1]:.3f}", record)
    print(f"geometric mean {geometric_mean(ratios):.3f}; no dearer on {sum(r <= 1 for r in ratios)} of {len(ratios)}")


if __name__ == "__main__":
    main()
