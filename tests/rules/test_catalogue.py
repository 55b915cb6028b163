"""A rule has one home in the solver, a twin in the checker, and no way to be forgotten."""

import importlib
import json
import os
import pkgutil
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from paths import ROOT

import uetp
import uetp.rules
from uetp.checker.rules import MEANINGS
from uetp.model.office import RuleRow
from uetp.rules.catalogue import ROW_RULES, RULES
from uetp.rules.rule import Rule

PACKAGE = Path(uetp.__file__).parent


def test_every_kind_of_row_has_a_twin_in_the_checker():
    assert ROW_RULES.keys() == MEANINGS.keys()


def test_every_rule_that_no_other_extends_is_in_the_list():
    for module in pkgutil.iter_modules(uetp.rules.__path__):
        importlib.import_module(f"uetp.rules.{module.name}")

    def leaves(rule):
        return {leaf for child in rule.__subclasses__() for leaf in leaves(child)} or {rule}

    assert leaves(Rule) <= set(RULES)


@pytest.mark.parametrize(
    "call",
    [
        lambda instance, _: uetp.solve(instance, iterations=1000),
        lambda instance, _: uetp.lower_bound(instance, 1),
        lambda instance, _: uetp.decompose(instance),
        lambda instance, result: uetp.evaluate(instance, result.timetable),
        lambda instance, result: uetp.Evaluator(instance, result.timetable),
        lambda instance, result: uetp.verify(instance, result.certificate()),
    ],
)
def test_a_kind_that_nobody_knows_is_an_error(call):
    plain = uetp.Instance.from_enrolments([("s", "A"), ("s", "B")], 3)
    with pytest.raises(uetp.InputError, match=r"line 2.*'sometimes'"):
        call(replace(plain, rules=(RuleRow("sometimes", (0, 1), (), "line 2"),)), uetp.solve(plain, iterations=1000))


def test_only_the_rules_the_readers_and_the_checker_tell_rules_apart():
    asks = re.compile(r"\b(rule|row)\.kind\b|\.competition\b|rules\.(periods|relations|limits|students|itc2007) import")
    found = {
        path.relative_to(PACKAGE).as_posix() for path in PACKAGE.rglob("*.py") if asks.search(path.read_text("utf-8"))
    }
    allowed = ("rules/", "checker/", "formats/tables/office/", "formats/itc2007_full.py", "formats/provenance.py")
    assert found
    assert [name for name in found if not name.startswith(allowed)] == []


def test_the_worked_example_adds_a_rule(tmp_path, save):
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8").partition("## Adding a rule")[2]
    module, entry, twin = re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)[:3]
    copy = shutil.copytree(PACKAGE, tmp_path / "uetp")
    (copy / "rules" / "different_weeks.py").write_text(module, "utf-8")
    for name, before, line in (
        ("rules/catalogue.py", '        "rooms:InRooms"', entry),
        ("checker/rules.py", '    "different days"', twin),
    ):
        assert line.count("\n") == 1
        (copy / name).write_text((copy / name).read_text("utf-8").replace(before, line + before), "utf-8")
    save("enrolments.csv", "student,exam\nann,MATH1\nann,BIO1\nbob,PHYS1\nbob,BIO1\n")
    save(
        "calendar.csv", "date,start\n2027-01-15,09:00\n2027-01-17,09:00\n2027-01-18,09:00\n"
    )  # Friday, Sunday, Monday.
    save("rules.csv", "exam,rule,value\nMATH1,different weeks,PHYS1\n")
    save("broken.sol", "MATH1 0\nPHYS1 1\nBIO1 2\n")

    def run(command, *options):
        arguments = [
            command,
            "enrolments.csv",
            "--calendar",
            "calendar.csv",
            "--rules",
            "rules.csv",
            "--json",
            *options,
        ]
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        done = subprocess.run(
            [sys.executable, "-m", "uetp", *arguments], cwd=tmp_path, env=environment, capture_output=True
        )
        assert done.stdout, done.stderr
        return json.loads(done.stdout)

    result = run("solve", "--certificate", "proof.json")
    # Without the rule, both could be on Monday for nothing. With it, one of them is five periods from BIO1.
    assert (result["status"], result["cost"], result["timetable"]["BIO1"]) == ("optimal", 1, 0)
    assert {result["timetable"]["MATH1"], result["timetable"]["PHYS1"]} == {1, 2}
    assert run("verify", "--certificate", "proof.json")["optimal"]
    assert run("evaluate", "--timetable", "broken.sol")["broken_rules"] == [
        "rules.csv, line 2 (MATH1 different weeks PHYS1)"
    ]
