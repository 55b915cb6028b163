"""Turn what the solver knows into a certificate."""

import json
from collections.abc import Mapping, Sequence

import numpy as np

from uetp.model.fingerprint import FORMAT, VERSION, VERSION_OF_BOUNDS, fingerprint
from uetp.model.instance import Instance, Label
from uetp.problem.standing import Standing
from uetp.problem.student_bound import window_width
from uetp.reduce.reduction import Piece, Reduction
from uetp.run.decomposition import identify
from uetp.search.first import Obstacle


def certificate_text(
    instance: Instance,
    pieces: Sequence[Piece],
    standings: Sequence[Standing],
    timetable: Mapping[Label, int] | None,
) -> str:
    subproblems = []
    for piece, standing in zip(pieces, standings, strict=True):
        exams: list[list[str]] = [[] for _ in range(piece.problem.exams)]
        for exam, merged in zip(piece.exams.tolist(), piece.merged_into.tolist(), strict=True):
            exams[merged].append(str(instance.exams[exam]))
        argument = {"kind": standing.argument, "window": window_width(piece.problem), **standing.evidence()}
        name = identify(instance, piece)[0]
        subproblems.append({"name": name, "lower_bound": standing.bound, "exams": exams, "argument": argument})
    fields = {
        **_header(instance, VERSION_OF_BOUNDS),
        "cost": None if timetable is None else sum(standing.cost for standing in standings),
        "lower_bound": sum(standing.bound for standing in standings),
        "timetable": None if timetable is None else {str(exam): period for exam, period in timetable.items()},
        "subproblems": subproblems,
    }
    return json.dumps(fields)


def obstacle_exams(reduction: Reduction, obstacle: Obstacle) -> list[int]:
    """The obstacle's exams in the instance. Twins have the same neighbours, so the first of each set is enough."""
    piece = reduction.pieces[obstacle.piece]
    return list(piece.exams[np.unique(piece.merged_into, return_index=True)[1]][obstacle.exams].tolist())


def infeasibility_text(instance: Instance, kind: str, exams: Sequence[int]) -> str:
    """These exams have no timetable even alone, for a reason of this kind."""
    argument = {"kind": kind, "exams": [str(instance.exams[exam]) for exam in exams]}
    nothing: dict[str, object] = {"cost": None, "lower_bound": None, "timetable": None, "subproblems": []}
    return json.dumps({**_header(instance, VERSION), **nothing, "infeasible": argument})


def _header(instance: Instance, version: int) -> dict[str, object]:
    return {"format": FORMAT, "version": version, "fingerprint": fingerprint(instance), "periods": instance.periods}
