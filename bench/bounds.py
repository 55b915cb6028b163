"""Run `uetp bound` on the benchmark instances, verify each certificate, and compare with the 2021 records.

Other options, such as --time-limit, go to `uetp bound`.
"""

from argparse import ArgumentParser
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

from common import by_family, chosen_instances, instance_path, measure, print_header, print_row


def verified_bound(path, options):
    """The bound, and the cells that say what it took."""
    with TemporaryDirectory() as folder:
        certificate = Path(folder) / "certificate.json"
        arguments = path, "--json", "--certificate", certificate
        result, seconds, peak = measure("-m", "uetp", "bound", *arguments, *options)
        check, checking, _ = measure("-m", "uetp", "verify", *arguments)
        assert check["valid"], check
        assert check["lower_bound"] == result["lower_bound"], check
        size = certificate.stat().st_size / 1e6
    return result["lower_bound"], (f"{seconds:.1f}", f"{peak:.0f}", f"{size:.1f}", f"{checking:.1f}")


def main():
    records, _, options = chosen_instances(ArgumentParser(description=__doc__))
    shares = {}
    costs = "seconds", "MB", "certificate, MB", "seconds to verify"
    print_header("instance", "bound", "of the 2021 record", *costs)
    for name, record in records.items():
        bound, took = verified_bound(instance_path(name), options)
        shares[name] = bound / record
        print_row(name, bound, f"{shares[name]:.1%}", *took)
    print()
    for group, names in by_family(shares):
        print(f"{group} ({len(names)} instances): mean bound {mean(map(shares.get, names)):.1%} of the 2021 record")


if __name__ == "__main__":
    main()
