"""The speed of each width of vector that this processor has, on one thread. The widths take turns."""

import argparse
import os
import sys
from collections import defaultdict
from statistics import median

from common import instance_path, measure, print_header, print_row, reference

WIDTHS = (0, 128, 256, 512)
JOBS = {  # Counted steps make every width do the same work.
    "search on car91": ["car91", "--method", "search", "--iterations", 4_000_000],
    "proof of sta83": ["sta83", "--iterations", 10**9],
}
TARGETS = "128 bits: at most 1.7 times 256, and under 0.5 of the plain loops. 256 bits: at most 1.03 times the peer."


def solve(name, *options):
    result, _, _ = measure("-m", "uetp", "solve", instance_path(name), *options, "--threads", 1, "--json")
    return result


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--widths", type=int, nargs="+", choices=WIDTHS, default=WIDTHS)
    parser.add_argument("--peer", help="a folder with another build of uetp, to run beside this one")
    arguments = parser.parse_args()
    reference()
    settings, path = {}, os.environ.get("PYTHONPATH", "")
    for bits in arguments.widths:
        os.environ["UETP_VECTORS"] = str(bits)
        if measure("-c", "from uetp._core.kernels.dispatch import vector_bits; print(vector_bits())")[0] == bits:
            settings[f"{bits} bits"] = {"UETP_VECTORS": str(bits), "PYTHONPATH": path}
    if arguments.peer:
        settings["peer"] = {"UETP_VECTORS": "", "PYTHONPATH": arguments.peer}
    print_header("median seconds", *settings)
    for job, options in JOBS.items():
        seconds, costs = defaultdict(list), set()
        for _ in range(arguments.runs):
            for name, environment in settings.items():
                os.environ.update(environment)
                result = solve(*options)
                seconds[name].append(result["seconds"])
                costs.add(result["cost"])
        print_row(job, *(f"{median(each):.3f}" for each in seconds.values()))
        if len(costs) > 1:
            sys.exit(f"the runs differ in cost: {sorted(costs)}")
    print(f"\nTargets. {TARGETS}")


if __name__ == "__main__":
    main()
