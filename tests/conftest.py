import csv
import io
import json
import os
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pytest
from hypothesis import HealthCheck, settings
from paths import ROOT

from uetp.cli import main

DATA = Path(os.environ.get("UETP_DATA", ROOT.parent / "shared" / "data"))

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    if not (DATA / "reference.csv").exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"no benchmark data in {DATA}; set UETP_DATA")
    return DATA


@pytest.fixture(scope="session")
def reference(data):
    with (data / "reference.csv").open() as stream:
        return {row["instance"]: row for row in csv.DictReader(stream)}


@pytest.fixture
def example():
    return ROOT / "examples" / "college.in"


@pytest.fixture
def save(tmp_path):
    """Write text, bytes, or the sheets of a workbook as {name: rows}; return the path."""

    def write(name, content):
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(tmp_path / name)
        else:
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.fixture
def office():
    """The input options of the office example."""
    folder = ROOT / "examples" / "office"
    return [
        folder / "enrolments.csv",
        "--calendar",
        folder / "calendar.csv",
        "--rules",
        folder / "rules.csv",
        "--quiet",
    ]


@pytest.fixture
def hostile(save):
    """Enrolments whose labels would break a careless output, with their input options."""
    labels = [
        "=1+1", "'=1+1", "+1", "-2", "@SUM(A1)", "</script><script>alert(1)</script>", "../x", "a, b; c", 'say "hi"',
        "two\nlines", "\u05de\u05d1\u05d7\u05df \u202e1", "#1", "{a}", "0012", "http://example.org", "$x^$ {{ 1 }}",
    ]  # fmt: skip
    students = ["<img src=x onerror=alert(1)>", *(f"=s{number}" for number in range(1, len(labels)))]
    text = io.StringIO()
    pairs = [(student, labels[number - back]) for number, student in enumerate(students) for back in (0, 1)]
    csv.writer(text).writerows([("student", "exam"), *pairs])
    calendar = "slot,date,start,end\n" + "".join(f"=day{day},2027-03-0{day},09:00,11:00\n" for day in (1, 2, 3))
    options = [save("hostile.csv", text.getvalue()), "--calendar", save("dates.csv", calendar), "--quiet"]
    return SimpleNamespace(labels=labels, options=options)


@pytest.fixture
def cli(capfd):
    """Run a command in this process."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        out, err = capfd.readouterr()
        fields = json.loads(out) if "--json" in arguments and out else None
        return SimpleNamespace(status=status, out=out, err=err, json=fields)

    return run


@pytest.fixture
def refused(cli):
    """Run a command that must end with one line of error that holds all the given texts."""

    def run(arguments, *texts):
        outcome = cli(*arguments)
        assert (outcome.status, outcome.out) == (2, "")
        assert outcome.err.startswith("uetp: error: ")
        assert outcome.err.count("\n") == 1
        assert all(text in outcome.err for text in texts), outcome.err

    return run
