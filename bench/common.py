"""What the benchmarks share: the data, and running a command while measuring it."""

import csv
import json
import os
import subprocess
import sys
import time
from pathlib import Path

BENCH = Path(__file__).resolve().parent
DATA = Path(os.environ.get("UETP_DATA", BENCH.parents[1] / "shared" / "data"))
FAMILIES = ("toronto", "itc2007", "d")


def family(name):
    return "itc2007" if name.startswith("ITC2007") else "d" if name.startswith("D") else "toronto"


def figures(kind):
    """The rows of records.csv that are of one kind, by instance."""
    with (BENCH / "records.csv").open(newline="") as stream:
        return {row["instance"]: row for row in csv.DictReader(stream) if row["kind"] == kind}


def published(pattern):
    """A file with such a name, anywhere in the data's folder; None if there is none."""
    return min(DATA.rglob(pattern), default=None)


def reference(wanted=()):
    """The 2021 record of each instance that the data has: of all, or of those whose name or family is `wanted`."""
    if not DATA.is_dir():
        print(f"skipped: no benchmark data in {DATA}; set UETP_DATA", file=sys.stderr)
        sys.exit(1 if os.environ.get("CI") else 0)
    records = {name: int(row["cost"]) for name, row in figures("record").items() if not name.startswith("exam_comp")}
    if unknown := set(wanted) - set(records) - set(FAMILIES):
        sys.exit(f"unknown instances: {', '.join(sorted(unknown))}")
    names = [name for name in records if not wanted or name in wanted or family(name) in wanted]
    if missing := [name for name in names if not _source(name)]:
        print(f"not in {DATA}, and left out: {', '.join(missing)}", file=sys.stderr)
    return {name: records[name] for name in names if name not in missing}


def chosen_instances(parser):
    """The records that --only selects, the parser's own arguments, and the other options."""
    parser.add_argument("--only", nargs="+", default=(), help=f"instances, or families: {', '.join(FAMILIES)}")
    arguments, options = parser.parse_known_args()
    return reference(arguments.only), arguments, options


def by_family(names):
    groups = {group: [name for name in names if family(name) == group] for group in FAMILIES}
    return [(group, members) for group, members in groups.items() if members]


def _source(name):
    """OPTHUB's file of an instance, or else Carter's, which is car-s-91.crs for car91."""
    return published(f"{name}.in") or published(f"{name[:3]}-?-{name[3:]}.crs")


def instance_path(name):
    """An instance as one file. Carter's pairs do not say how many periods they have, so they are converted."""
    path = _source(name) or sys.exit(f"{name} is not in {DATA}")
    if path.suffix == ".in":
        return path
    converted = BENCH.parent / "build" / "bench" / f"{name}.in"
    converted.parent.mkdir(parents=True, exist_ok=True)
    measure("-m", "uetp", "convert", path, "--periods", figures("record")[name]["periods"], "-o", converted, "--json")
    return converted


def measure(*arguments):
    """Run Python with these arguments. Return the JSON that it prints, its seconds and its peak megabytes."""
    started = time.monotonic()
    with subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE) as process:
        output = process.stdout.read()
        _, _, usage = os.wait4(process.pid, 0)
    peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return json.loads(output or "null"), time.monotonic() - started, peak


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*cells):
    print_row(*cells)
    print_row("---", *["--:"] * (len(cells) - 1))
