"""Files that were once misread or refused, each with the command that is run on it and the values that it must give.

A key of a case's `expect` is a JSON field, `stderr` or `exit`. With ~ after it, its value is a regular expression.
A case may instead be refused, with a message that matches its `or_refuse`.
"""

import json
import re
import shlex

import pytest
from paths import ROOT

FOLDERS = sorted(path.parent for path in (ROOT / "tests" / "cases").glob("*/case.json"))
OFFER = re.compile(r"(?:: |; )((?:--[\w-]+ (?:[^\s\"';]|\"[^\"]*\"|'[^']*')+ )+)gives ")
# What the cases that expect only a message would give, if they were read rightly.
RIGHT_VALUES = {"63-half-a-code-by-option": {"exams": 6, "students": 16, "enrolments": 39}}
ADVISED = {"08", "62", "63", "71", "72", "73", "77", "78"}


def mismatches(outcome, expect):
    found = {**(outcome.json or {}), "exit": outcome.status, "stderr": outcome.err}
    texts = {
        key: each if isinstance(each, str) else json.dumps(each, ensure_ascii=False) for key, each in found.items()
    }
    return {
        key: found.get(key.removesuffix("~"))
        for key, wanted in {"exit": 0, **expect}.items()
        if not (re.search(wanted, texts.get(key[:-1], "")) if key.endswith("~") else found.get(key) == wanted)
    }


@pytest.fixture(params=FOLDERS, ids=lambda folder: folder.name)
def case(request, monkeypatch):
    monkeypatch.chdir(request.param)
    return json.loads((request.param / "case.json").read_bytes()) | {"name": request.param.name}


def test_a_case_holds_and_its_advice_leads_to_no_misread(cli, case):
    outcome = cli(*case["args"], "--json")
    refusal = outcome.status == 2 and case["or_refuse"] and re.search(case["or_refuse"], outcome.err.splitlines()[-1])
    assert refusal or not mismatches(outcome, case["expect"]), outcome.err
    right = []
    for options in OFFER.findall(outcome.err):
        followed = cli(*case["args"], *shlex.split(options), "--json")
        assert followed.status != 2, followed.err
        right.append(not mismatches(followed, RIGHT_VALUES.get(case["name"], case["expect"])))
        assert right[-1] or "uetp: warning:" in followed.err, options
    assert right[:1] == ([True] if case["name"][:2] in ADVISED else [])


def test_every_case_is_there():
    assert len(FOLDERS) >= 92
