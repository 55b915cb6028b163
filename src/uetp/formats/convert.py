"""Write an instance in the published formats that hold nothing but enrolments and periods, or as a MIP."""

import warnings
from pathlib import Path

import numpy as np

from uetp.common.errors import file_error, quoted
from uetp.exact.mip.export import model_text
from uetp.formats.text import is_plain
from uetp.model.calendar import distance_penalty
from uetp.model.data import Instance
from uetp.reduce.together import united
from uetp.rules.catalogue import primitives_of, rules_of
from uetp.run.decomposition import named_piece

SUFFIXES = (".in", ".crs", ".exm")


def instance_files(instance: Instance, path: Path, suffix: str) -> dict[Path, str]:
    """The text of `path`, in the format of one of SUFFIXES, and of the files that go with it."""
    problem, labels = instance.enrolled, [str(exam) for exam in instance.exams]
    if instance.rules or not np.array_equal(problem.penalty, distance_penalty(problem.periods)):
        raise file_error(path, None, "this format cannot hold a calendar, penalties or rules: leave those options out")
    if held := _people_and_times(instance):
        raise file_error(path, None, f"this format cannot hold {held}: leave that out, or write an .lp or .mps file")
    if (problem.weights != 1).any() or not problem.allowed.all():
        raise file_error(path, None, "this format cannot hold weights or allowed periods: write an .lp or .mps file")
    if len(set(labels)) < len(labels):
        raise file_error(path, None, "two exams have labels that are written alike: rename one")
    for label in labels:
        if not is_plain(label):
            raise file_error(path, None, f"this format cannot hold the exam {quoted(label)}: rename it")
    expected = ["the exams' expected sizes"] if instance.office.sizes else []
    _warn_of(str(path), expected + _further_costs(instance))
    sizes = np.bincount(problem.students.items, minlength=problem.exams)
    listing = "".join(f"{label} {size}\n" for label, size in zip(labels, sizes, strict=True))
    students = [[labels[exam] for exam in exams] for exams in problem.students]
    if suffix == ".crs":
        warnings.warn(f"{path} does not hold the periods: read it with --periods {instance.periods}", stacklevel=2)
        return {
            path: listing,
            path.with_suffix(".stu"): "".join(" ".join(exams) + "\n" for exams in students),
        }
    pairs = "".join(f"s{number} {exam}\n" for number, exams in enumerate(students, 1) for exam in exams)
    if suffix == ".exm":
        return {
            path: listing,
            path.with_suffix(".stu"): pairs,
            path.with_suffix(".slo"): f"{instance.periods}\n",
        }
    return {path: f"{problem.exams} {instance.headcount} {instance.periods}\n{listing}\n{pairs}"}


def model_file(instance: Instance, suffix: str, method: str, subproblem: str | None) -> bytes:
    """The MIP of the instance, or of one subproblem, as an .lp or .mps file."""
    primitives = primitives_of(instance)
    _warn_of("the model", _further_costs(instance))
    problem = (
        named_piece(instance, subproblem).unmerged if subproblem else united(primitives.problem, primitives.leaders)
    )
    return model_text(problem, method, suffix)


def _people_and_times(instance: Instance) -> str:
    """The staff and the absences, if there are any. They decide which timetables can be used at all."""
    is_away = any(each.unavailable or each.curfews for each in instance.office.needs.values())
    found = {"staff": bool(instance.office.staff), "students' absences": is_away}
    return " or ".join(name for name, is_there in found.items() if is_there)


def _further_costs(instance: Instance) -> list[str]:
    """What the instance charges for, besides periods, rooms and a student's exams that are close."""
    found = {
        "the wishes": any(rule.weight for rule in rules_of(instance)),
        "the student penalty": any(period.student_penalty for period in instance.calendar or ()),
        "the opening penalties": any(room.opening_penalty for room in instance.office.rooms),
    }
    return [name for name, is_there in found.items() if is_there]


def _warn_of(written: str, left_out: list[str]) -> None:
    if left_out:
        warnings.warn(f"{written} leaves out {' and '.join(left_out)}", stacklevel=3)
