"""Where one row of an office's tables gives way to another, a note says so."""

import warnings

import pytest

import uetp

PAIRS = [("ann", "HIST"), ("ann", "BIOL"), ("bob", "HIST")]
ROOMS = {"Lab": {"seats": 9, "kind": "computer"}, "Quiet room": {"seats": 2, "reserved": True}}


def notes(read, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        made = read(*arguments, **options)
    return made, "\n".join(str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("second", "differs"),
    [
        ("HIST,Second paper,120,Smith", True),
        ("HIST,First paper,120,Jones", True),
        ("HIST,,120,Smith", True),
        ("HIST,First paper,120,Smith", False),
    ],
)
def test_rows_with_one_code_that_differ_are_named(save, second, differs):
    exams = save(
        "exams.csv", f"exam,title,duration,examiner\nBIOL,Cells,90,Lee\nHIST,First paper,120,Smith\n{second}\n"
    )
    enrolments = save("enrolments.csv", "student,exam\n" + "".join(f"{who},{exam}\n" for who, exam in PAIRS))
    made, said = notes(uetp.read, enrolments, 3, exams=exams)
    assert made.durations == {"HIST": 120, "BIOL": 90}
    assert ("taken as one exam, as they have one code: 'HIST';" in said) == differs


def test_rows_from_memory_with_one_code_are_named_too():
    rows = [("BIOL", 90, "Cells"), ("HIST", 120, "First paper"), ("HIST", 120, "Second paper")]
    assert "one code: 'HIST'" in notes(uetp.Instance.from_enrolments, PAIRS, 3, durations=rows)[1]


@pytest.mark.parametrize(("room", "is_outranked"), [("computer", True), (["Lab", "Quiet room"], False)])
def test_a_student_s_room_outranks_the_exam_s_with_a_note(room, is_outranked):
    options = {"rooms": ROOMS, "students": {"ann": {"room": "Quiet room"}}, "rules": [("HIST", "room", room)]}
    made, said = notes(uetp.Instance.from_enrolments, PAIRS, 3, **options)
    assert ("which excludes it: ann sits HIST in Quiet room" in said) == is_outranked
    assert uetp.solve(made, threads=1).rooms["HIST"]["Quiet room"] >= 1
