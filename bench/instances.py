"""Solve the benchmark instances one after another, and print a Markdown table.

Other options, such as --time-limit and --threads, go to `uetp solve`.
"""

from argparse import ArgumentParser
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory

from common import by_family, chosen_instances, instance_path, measure, print_header, print_row
from copies import renumbered


def solved(name, arguments, options):
    stem = f"{arguments.keep}/{name}"
    files = ["-o", f"{stem}.sol", "--certificate", f"{stem}.cert.json"] if arguments.keep else []
    with TemporaryDirectory() as folder:
        seed = arguments.renumber
        path = instance_path(name) if seed is None else renumbered(name, Path(folder, "copy.in"), seed)
        return measure("-m", "uetp", "solve", path, "--json", *files, *options)


def main():
    parser = ArgumentParser(description=__doc__)
    either = parser.add_mutually_exclusive_group()
    either.add_argument("--keep", type=Path, metavar="FOLDER", help="for the timetables and certificates")
    either.add_argument("--renumber", type=int, metavar="SEED", help="shuffle the exams and students first")
    (records, arguments, options), results = chosen_instances(parser), {}
    print_header("instance", "status", "cost", "bound", "2021 record", "gap to it", "seconds", "MB")
    for name, record in records.items():
        result, seconds, peak = solved(name, arguments, options)
        cost = result["cost"]
        gap = "-" if cost is None else f"{cost / record - 1:.2%}"
        print_row(name, result["status"], cost, result["lower_bound"], record, gap, f"{seconds:.1f}", f"{peak:.0f}")
        if cost is not None:
            results[name] = result
    print()
    for group, names in by_family(results):
        gaps = [results[name]["cost"] / records[name] - 1 for name in names]
        bound = mean(results[name]["lower_bound"] / records[name] for name in names)
        gap = f"mean gap {mean(gaps):.2%}, median {median(gaps):.2%}"
        print(f"{group} ({len(names)} instances): {gap}, mean bound {bound:.1%} of the 2021 record")


if __name__ == "__main__":
    main()
