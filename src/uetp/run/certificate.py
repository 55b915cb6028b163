"""Turn what the solver knows into a certificate."""

import json
from collections.abc import Mapping, Sequence

from uetp.model.assignment import Rooms, Timetable
from uetp.model.certificate import FORMAT, VERSION_OF_ARGUMENTS, VERSION_OF_BOUNDS, VERSION_OF_OFFICES
from uetp.model.data import Instance, Label
from uetp.problem.incumbent import Incumbent
from uetp.problem.student_bound import window_width
from uetp.reduce.reduction import Piece
from uetp.rules.catalogue import cost_parts, primitives_of
from uetp.rules.fingerprint import fingerprint
from uetp.run.decomposition import identify
from uetp.timetables.conversion import as_assignment, labelled_rooms


def certificate_text(
    instance: Instance,
    pieces: Sequence[Piece],
    incumbents: Sequence[Incumbent],
    timetable: Mapping[Label, int] | None,
    *,
    rooms: Rooms | None = None,
    exhausted: int | None = None,
) -> str:
    """A certificate as JSON.

    Its bound is that of the pieces plus the exams' least costs, or else what a search of the whole has `exhausted`.
    The timetable must keep every rule. Without `rooms`, it has those that it carries.
    """
    exam_cost = primitives_of(instance).least_exam_cost
    bound = sum(incumbent.bound for incumbent in incumbents) + exam_cost
    added: dict[str, object] = {"own_cost": exam_cost} if exam_cost else {}
    if exhausted is not None and exhausted > bound:
        bound = added["exhausted"] = exhausted
    cost = in_pieces = None
    if timetable is not None:
        seated = Timetable(timetable)
        seated.rooms = getattr(timetable, "rooms", None) if rooms is None else rooms
        assignment = as_assignment(instance, seated)
        cost = sum(cost_parts(instance, assignment).values())
        in_pieces = sum(piece.unmerged.score(assignment.periods[piece.exams])[0] for piece in pieces)
        if assignment.seating is not None:
            added["rooms"] = {
                str(exam): {str(room): count for room, count in seats.items()}
                for exam, seats in labelled_rooms(instance, assignment.seating).items()
            }
    version = VERSION_OF_OFFICES if added or cost != in_pieces else VERSION_OF_BOUNDS
    fields = {
        **_header(instance, max([version, *(VERSION_OF_ARGUMENTS.get(each.argument, 0) for each in incumbents)])),
        "cost": cost,
        "lower_bound": bound,
        "timetable": None if timetable is None else {str(exam): int(timetable[exam]) for exam in instance.exams},
        **added,
        "subproblems": [_subproblem(instance, *each) for each in zip(pieces, incumbents, strict=True)],
    }
    return json.dumps(fields)


def _subproblem(instance: Instance, piece: Piece, incumbent: Incumbent) -> dict[str, object]:
    exams: list[list[str]] = [[] for _ in range(piece.problem.exams)]
    for exam, merged in zip(piece.exams.tolist(), piece.merged_into.tolist(), strict=True):
        exams[merged].append(str(instance.exams[exam]))
    argument = {"kind": incumbent.argument, "window": window_width(piece.problem), **incumbent.evidence()}
    return {"name": identify(instance, piece)[0], "lower_bound": incumbent.bound, "exams": exams, "argument": argument}


def infeasibility_text(instance: Instance, kind: str, exams: Sequence[int]) -> str:
    """These exams, with all that must sit with them, have no timetable in the periods that the rules leave them.

    `kind` is that of an `Obstacle`.
    """
    leaders = dict.fromkeys(primitives_of(instance).leaders[list(exams)].tolist())
    argument = {"kind": kind, "exams": [str(instance.exams[exam]) for exam in leaders]}
    nothing: dict[str, object] = {"cost": None, "lower_bound": None, "timetable": None, "subproblems": []}
    return json.dumps({**_header(instance, VERSION_OF_OFFICES), **nothing, "infeasible": argument})


def _header(instance: Instance, version: int) -> dict[str, object]:
    return {"format": FORMAT, "version": version, "fingerprint": fingerprint(instance), "periods": instance.periods}
