"""Input past a stated limit is refused by name, and wide tables below it are read."""

import networkx as nx
import pytest

import uetp
from uetp.common import errors


def lines(pattern, count):
    return "".join(map(pattern.format, range(count)))


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("big.in", lambda: f"1 {10**9} 10\n1 1\ns 1\n", "line 1: the number of students"),
        ("big.csv", lambda: "student,exam\n" + lines("ann,E{}\n", 100_000), "100,000 exams for one student"),
        ("big.csv", lambda: "ann" + lines(",E{}", 100_000) + "\nbob,E1,E2\n", "line 1: 100,001 columns"),
        ("big.csv", lambda: "student,exam\n" + lines("s{0},E{0}\n", 200_001), "200,001 exams"),
        ("big.csv", lambda: "a,b\n" * 5_000_001, "5,000,000 lines"),
    ],
)
def test_oversized_files(refused, save, name, content, expected):
    refused(["solve", save(name, content()), "--periods", 9], expected)


@pytest.mark.parametrize(("exams", "expected"), [(2000, "big.stu, line 1: one student"), (200_001, "line 200001")])
def test_oversized_sets(refused, save, exams, expected):
    save("big.stu", lines("{} ", exams))
    refused(["solve", save("big.crs", lines("{} 1\n", exams)), "--periods", 9], expected)


def test_a_file_that_is_too_large_is_not_read(refused, save):
    with save("huge.in", "").open("wb") as stream:
        stream.truncate(2**28 + 1)
    refused(["solve", stream.name], "larger than the limit")


def test_too_many_pairs_over_all_students(monkeypatch):
    monkeypatch.setattr(errors, "MOST_STUDENT_PAIRS", 5)
    with pytest.raises(uetp.InputError, match="6 pairs of exams"):
        uetp.Instance.from_enrolments([(student, exam) for student in "ab" for exam in "xyz"], 5)


def test_too_many_conflicts_are_refused_with_the_file(monkeypatch, save):
    monkeypatch.setattr("uetp.problem.problem.MOST_EDGES", 3)
    triangle = "student,exam\na,X\na,Y\na,Z\nb,X\nb,Y\nc,W\n"
    assert len(uetp.read(save("fits.csv", triangle), 5).exams) == 4
    with pytest.raises(uetp.InputError, match=r"dense\.csv: more than 3 pairs"):
        uetp.read(save("dense.csv", triangle + "c,X\n"), 5)


@pytest.mark.parametrize("weight", [2**58, 2**63 - 1, 2**64 + 1])
def test_weights_near_64_bits_are_not_wrapped(weight):
    with pytest.raises(uetp.InputError, match=f"{errors.MOST_COST:,}"):
        uetp.Instance.from_graph(nx.Graph([(0, 1, {"weight": weight})]), 2)


def test_an_exam_with_thousands_of_students_in_its_row(save):
    text = "exam,students\nMATH101" + lines(",s{}", 8000) + "\nBIOL101" + lines(",s{}", 50) + "\n"
    instance = uetp.read(save("wide.csv", text), 5)
    assert (instance.exams, len(instance.students)) == (("MATH101", "BIOL101"), 8000)
