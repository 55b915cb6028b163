"""Enrolments with head counts, and the tables that only look like them."""

import random
from itertools import combinations

import pandas as pd
import pytest

import uetp
from uetp.rules.fingerprint import fingerprint

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TRIPLES = [("BIO", "BIOL110", 12), ("BIO", "CHEM120", 11), ("ECO", "ECON130", 8), ("ECO", "MATH150", 7)]
BODY = "".join(f"{cohort},{exam},{count}\n" for cohort, exam, count in TRIPLES)


def summary(instance):
    """Each exam's students, and those that each two exams share."""
    shared = {frozenset(pair): weight for *pair, weight in instance.to_graph().edges(data="weight")}
    return dict(zip(instance.exams, instance.enrolled.exam_sizes.tolist(), strict=True)), shared


@pytest.mark.parametrize("seed", range(10))
def test_two_exams_of_a_cohort_share_the_smaller_count(save, seed):
    rng, exams = random.Random(seed), [f"EX{number}" for number in range(100, 106)]
    counts = {(f"Y{cohort}", exam): rng.randrange(9) for cohort in range(4) for exam in rng.sample(exams, 3)}
    triples, cohorts = [(*pair, count) for pair, count in counts.items()], {cohort for cohort, _ in counts}
    sizes = {exam: sum(counts.get((each, exam), 0) for each in cohorts) for _, exam in counts}
    shared = {
        frozenset(pair): sum(min(counts.get((each, exam), 0) for exam in pair) for each in cohorts)
        for pair in combinations(sizes, 2)
    }
    path = save("c.csv", "cohort,exam,students\n" + "".join("{},{},{}\n".format(*each) for each in triples))
    frame = pd.DataFrame(triples, columns=["cohort", "exam", "students"])
    built = [uetp.Instance.from_enrolments(each, 4) for each in (triples, frame, frame[["students", "exam", "cohort"]])]
    for instance in (uetp.read(path, 4), uetp.read(frame, 4), *built):
        assert summary(instance) == (sizes, {pair: count for pair, count in shared.items() if count})
        assert instance.office.unnamed == set(range(len(instance.students)))


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        *((f"{header}\n{BODY}", {}) for header in ("Cohort,Course code,Head count", "group,exam,students")),
        *((f"{header}\n{BODY}", {}) for header in ("Programme,Module,No. of students", "class,subject,size")),
        (f"Plan for January\n\ncohort,exam,count\n{BODY}bio,BIOL110,12.0\nTotal,,38\n", {}),
        (f"who,what,many\n{BODY}", {"count": "many", "exam": "what"}),
        (BODY, {"student": 1, "exam": 2, "count": 3}),
        ("cohort,exams,students\nBIO,BIOL110;CHEM120,11\nB,BIOL110,1\nECO,ECON130;MATH150,7\nE,ECON130,1\n", {}),
        ("cohort,exam 1,exam 2,size\nBIO,BIOL110,CHEM120,11\nB,BIOL110,,1\nECO,ECON130,MATH150,7\nE,ECON130,,1\n", {}),
        ("cohort,students,BIOL110,CHEM120,ECON130,MATH150\nBIO,11,x,x,,\nB,1,x,,,\nECO,7,,,x,x\nE,1,,,x,\n", {}),
    ],
)
def test_cohorts_as_offices_list_them(cli, save, tmp_path, text, settings):
    path, expected = save("c.csv", text), fingerprint(uetp.Instance.from_enrolments(TRIPLES, 4))
    assert fingerprint(uetp.read(path, 4, settings={"enrolments": settings})) == expected
    options = [f"--set=enrolments.{key}={value}" for key, value in settings.items()]
    assert cli("init", path, "--periods", 4, *options, "-o", tmp_path / "p.toml").status == 0
    assert fingerprint(uetp.read(tmp_path / "p.toml")) == expected


@pytest.mark.parametrize(
    "text",
    [
        "students,exam,cohort\n24101,A1,Y1\n24102,B2,Y1\n24101,C3,Y2\n",
        "students,exam,grade\n1,A1,A\n2,A1,B\n1,C3,C\n",
        "students,exam,group\n1,A1,G1\n2,A1,G2\n1,C3,G1\n",
        "student,exam,cohort,size\ns1,A1,Y1,30\ns2,B2,Y1,30\ns1,C3,Y1,30\n",
    ],
)
def test_ids_are_not_taken_for_head_counts(save, text):
    instance = uetp.read(save("e.csv", text), 3)
    assert (len(instance.students), instance.office.unnamed) == (2, set())


@pytest.mark.parametrize(("cohort", "count"), [("Zug", "students"), ("cohort", "number")])
def test_numbers_that_may_be_head_counts_are_questioned(cli, save, cohort, count):
    outcome = cli("info", save("e.csv", f"{cohort},exam,{count}\n{BODY}ECO,CHEM120,3\n"), "--periods", 3)
    assert f"'{count}' may hold head counts; --student-column {cohort} --set enrolments.count={count}" in outcome.err


def test_large_cohorts(save):
    assert len(uetp.read(save("c.csv", "cohort,exam,students\nY1,A1,1200\nY1,B2,1300\n"), 3).students) == 1300


def test_a_column_of_cohorts_that_is_empty(refused, save):
    refused(["info", save("c.csv", "cohort,exam,students\n,A1,20\n,B2,30\n"), "--periods", 3], "line 2", "'cohort'")


def test_cohorts_beside_named_students(save):
    named = save("e.csv", "student,exam\nBIO #1,BIOL110\nBIO #1,ECON130\ns2,ECON130\n")
    with pytest.warns(UserWarning, match="20 of the students in 2 cohorts.*counted beside"):
        instance = uetp.read([save("c.csv", f"cohort,exam,students\n{BODY}"), named], 4, seats=50)
    assert (len(set(instance.students)), instance.office.unnamed) == (22, set(range(2, 22)))
    assert summary(instance)[0] == {"BIOL110": 13, "CHEM120": 11, "ECON130": 10, "MATH150": 7}


def test_a_summary_sheet_adds_no_students(save):
    enrolments = [("student", "exam"), *((f"s{number}", exam) for number in range(3) for _, exam, _ in TRIPLES)]
    totals = [("programme", "exam", "students"), *TRIPLES, ("ECO", "CHEM120", 3)]
    assert len(uetp.read(save("o.xlsx", {"Enrolments": enrolments, "Totals": totals}), 4).students) == 3


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("BIO,BIOL110,13", "line 6: this cohort has 13 students for 'BIOL110' here, and 12 above"),
        ("BIO;ECO,MATH150,20", "line 6: 'BIO;ECO' is several cohorts"),
        ("LAW,LAWS180,", "line 6: this row has no head count"),
        ("LAW,LAWS180,2.5", "line 6: '2.5' will not do for a head count"),
        ("LAW,LAWS180,-2", "line 6: '-2' will not do for a head count"),
        (",LAWS180,2", "line 6: 'LAWS180' has nothing beside it"),
        ("LAW,LAWS180,5000000", "students are more than the limit"),
    ],
)
def test_a_bad_row(refused, save, row, message):
    refused(["info", save("c.csv", f"cohort,exam,students\n{BODY}{row}\n"), "--periods", 3], "c.csv", message)


@pytest.mark.parametrize("count", [-1, 2.5, "3", None, True, float("nan"), float("inf"), 10**30])
def test_a_bad_count_from_memory(count):
    with pytest.raises(uetp.InputError, match=r"whole number of students|more than the limit"):
        uetp.Instance.from_enrolments([("BIO", "A1", count)], 3)


def test_triples_are_never_read_as_cohorts_in_silence():
    with pytest.warns(UserWarning, match="read 20 students from the head counts of 2 cohorts"):
        uetp.Instance.from_enrolments(TRIPLES, 3)
    with pytest.raises(uetp.InputError, match="whose cohort is text"):
        uetp.Instance.from_enrolments([(24101, "A1", 72)], 3)
