"""The reduction of an instance, in the user's labels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from uetp.common.errors import InputError, quoted
from uetp.model.data import Instance, Label, checked_instance
from uetp.problem.interchangeable import adjacent_twins, separate_twins
from uetp.reduce.reduction import Piece, reduce
from uetp.rules.catalogue import primitives_of


@dataclass(frozen=True)
class Subproblem:
    """Exams that share no student with the others, noise aside, and so can be solved by themselves."""

    name: str
    """E<exams>_S<students>_ID<lowest exam>, as in the paper."""
    exams: int
    students: int
    interchangeable: tuple[tuple[Label, ...], ...]
    labels: tuple[Label, ...]
    """The labels of its exams."""


@dataclass(frozen=True)
class Decomposition:
    """What `uetp.decompose` says of an instance."""

    noise_exams: int
    noise_students: int
    subproblems: tuple[Subproblem, ...]
    """Smallest first."""
    enrolments: int = 0
    density: float = 0.0
    """The share of all pairs of exams that have a student in common."""


def decompose(instance: Instance) -> Decomposition:
    """Remove the exams and students that cannot add to the cost, and split the rest into subproblems."""
    checked_instance(instance)
    subproblems = tuple(_describe(instance, piece) for piece in pieces_of(instance))
    return Decomposition(
        len(instance.exams) - sum(subproblem.exams for subproblem in subproblems),
        int(instance.enrolled.weights.sum()) - sum(subproblem.students for subproblem in subproblems),
        subproblems,
        len(instance.enrolled.students.items),
        len(instance.enrolled.graph.items) / max(1, len(instance.exams) * (len(instance.exams) - 1)),
    )


def pieces_of(instance: Instance) -> list[Piece]:
    """The subproblems of the paper's problem within an instance, smallest first."""
    primitives = primitives_of(instance)
    return reduce(primitives.problem, primitives.leaders).pieces


def identify(instance: Instance, piece: Piece) -> tuple[str, int, int]:
    """The name of a piece, and its numbers of exams and students."""
    students = int(piece.problem.weights.sum())
    return name([instance.exams[exam] for exam in piece.exams], students), len(piece.exams), students


def name(exams: Sequence[Label], students: int) -> str:
    """A subproblem's name in the paper's style."""
    labels = list(map(str, exams))
    numbers = [int(label) for label in labels if re.fullmatch(r"[0-9]{1,18}", label)]
    lowest = min(numbers, default=0) if len(numbers) == len(labels) else min(labels)
    return f"E{len(labels)}_S{students}_ID{lowest}"


def named_piece(instance: Instance, name: str) -> Piece:
    """The subproblem that a user names."""
    for piece in pieces_of(instance):
        if identify(instance, piece)[0] == name:
            return piece
    raise InputError(f"the instance has no subproblem {quoted(name)}: 'uetp info' lists their names")


def _describe(instance: Instance, piece: Piece) -> Subproblem:
    labels = tuple(instance.exams[exam] for exam in piece.exams)
    twins = sorted(separate_twins(piece.unmerged) + adjacent_twins(piece.unmerged))
    return Subproblem(*identify(instance, piece), tuple(tuple(labels[e] for e in exams) for exams in twins), labels)
