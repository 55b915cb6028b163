"""Turn what the solver knows into a certificate."""

import json
from collections.abc import Mapping, Sequence

import numpy as np

from uetp.model.costs import cost_parts
from uetp.model.data import Instance, Label
from uetp.model.fingerprint import FORMAT, VERSION_OF_ARGUMENTS, VERSION_OF_BOUNDS, VERSION_OF_OFFICES, fingerprint
from uetp.model.requirements import least_own_cost
from uetp.model.timetable import Rooms, Timetable, as_assignment, labelled_rooms
from uetp.problem.incumbent import Incumbent
from uetp.problem.student_bound import window_width
from uetp.reduce.reduction import Piece, Reduction
from uetp.run.decomposition import identify
from uetp.search.first import Obstacle


def certificate_text(
    instance: Instance,
    pieces: Sequence[Piece],
    incumbents: Sequence[Incumbent],
    timetable: Mapping[Label, int] | None,
    *,
    rooms: Rooms | None = None,
    exhausted: int | None = None,
) -> str:
    """The bound is that of the pieces plus `least_own_cost`, or what a search of the whole has `exhausted`.

    The timetable must keep every rule. Without `rooms`, it has those that it carries.
    """
    own_cost = least_own_cost(instance)
    bound = sum(incumbent.bound for incumbent in incumbents) + own_cost
    added: dict[str, object] = {"own_cost": own_cost} if own_cost else {}
    if exhausted is not None and exhausted > bound:
        bound = added["exhausted"] = exhausted
    cost = in_pieces = None
    if timetable is not None:
        placement = Timetable(timetable)
        placement.rooms = getattr(timetable, "rooms", None) if rooms is None else rooms
        assignment = as_assignment(instance, placement)
        cost = sum(cost_parts(instance, assignment).values())
        in_pieces = sum(piece.unmerged.score(assignment.periods[piece.exams])[0] for piece in pieces)
        if assignment.seating is not None:
            added["rooms"] = {
                str(exam): {str(room): count for room, count in own.items()}
                for exam, own in labelled_rooms(instance, assignment.seating).items()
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


def obstacle_exams(reduction: Reduction, obstacle: Obstacle) -> list[int]:
    """The obstacle's exams in the instance. Twins have the same neighbours, so the first of each set is enough."""
    piece = reduction.pieces[obstacle.piece]
    return list(piece.exams[np.unique(piece.merged_into, return_index=True)[1]][obstacle.exams].tolist())


def infeasibility_text(instance: Instance, kind: str, exams: Sequence[int]) -> str:
    """These exams, with all that must sit with them, have no timetable in the periods that the rules leave them.

    The kinds are "barred", "clique", "exhausted", "seats", "room seats", "rooms" and "limit".
    """
    leaders = dict.fromkeys(instance.leaders[list(exams)].tolist())
    argument = {"kind": kind, "exams": [str(instance.exams[exam]) for exam in leaders]}
    nothing: dict[str, object] = {"cost": None, "lower_bound": None, "timetable": None, "subproblems": []}
    return json.dumps({**_header(instance, VERSION_OF_OFFICES), **nothing, "infeasible": argument})


def _header(instance: Instance, version: int) -> dict[str, object]:
    return {"format": FORMAT, "version": version, "fingerprint": fingerprint(instance), "periods": instance.periods}
