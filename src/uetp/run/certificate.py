"""Turn what the solver knows into a certificate."""

import json
from collections.abc import Mapping, Sequence

from uetp.model.fingerprint import FORMAT, VERSION, fingerprint
from uetp.model.instance import Instance, Label
from uetp.problem.standing import Standing
from uetp.problem.student_bound import window_width
from uetp.reduce.reduction import Piece
from uetp.run.decomposition import identify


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
        "format": FORMAT,
        "version": VERSION,
        "fingerprint": fingerprint(instance),
        "periods": instance.periods,
        "cost": None if timetable is None else sum(standing.cost for standing in standings),
        "lower_bound": sum(standing.bound for standing in standings),
        "timetable": None if timetable is None else {str(exam): period for exam, period in timetable.items()},
        "subproblems": subproblems,
    }
    return json.dumps(fields)
