"""Seat one period again so that the fewest students change room, and then as cheaply as can be.

If exams could be split and rooms shared at will, this would be a minimum-cost flow from parties to rooms, in which each
student who stays in their room is a gain. That flow is the bound of a branch and bound. Where it has an exam in too
many rooms or on two sites, splits a party that may not be split, or shares a room that may not be shared, each branch
takes some of the offending rooms away.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from uetp.model.data import Instance
from uetp.problem.arrays import Mask, Totals
from uetp.problem.budget import Budget
from uetp.rules.catalogue import primitives_of
from uetp.rules.parties import divided
from uetp.seating.surcharges import Surcharges, bits, members, wished_by

FLOW_STEPS = 3000  # What one flow is charged to a budget.
LEAST_FLOWS = 100  # The search for a first seating gets this many even after the time is up.
NO_WAY = 2**40  # The cost of a step that cannot be taken.


class Reseating(NamedTuple):
    """A seating of one period. The first four fields rank it."""

    reseated: int
    cost: int
    splits: int
    opened: int
    sent: Totals
    """[party][room]: the students there."""
    used: Mask
    """[exam][room]. An exam that nobody sits may still use a room."""


class Reseater:
    """The search for some exams in a period. `before` is [party][room]: the students who were there, for each exam."""

    def __init__(self, instance: Instance, period: int, exams: Sequence[int], before: Sequence[Totals]) -> None:
        primitives, self.exams, self.office = primitives_of(instance), exams, instance.office
        self.parties = [primitives.parties_in(exam, period) for exam in exams]
        parties = [(place, party) for place, each in enumerate(self.parties) for party in each]
        self.owner = np.array([place for place, _ in parties], np.int64)
        self.sizes = np.array([party.size for _, party in parties], np.int64)
        self.in_one_room = np.array([party.in_one_room for _, party in parties], np.bool_) & (self.sizes > 0)
        self.sites, self.surcharges = primitives.sites, Surcharges(primitives, wished_by(primitives, exams))
        self.seats, self.alone = primitives.room_seats[period], primitives.alone[list(exams)]
        self.penalty = np.array([room.penalty for room in primitives.rooms], np.int64)
        self.most, self.mixed_cost = primitives.most_rooms, primitives.mixed_cost
        self.permitted = np.zeros((len(parties), len(self.seats)), np.bool_)
        for row, (_, party) in zip(self.permitted, parties, strict=True):
            row[list(party.rooms)] = True
        self.before = np.concatenate([self.permitted[:0], *before]).astype(np.int64)
        self.decided = False
        """The last search ended: its answer is the best, or is None because there is no seating."""

    def search(self, budget: Budget, known: Sequence[dict[int, int]] | None = None) -> Reseating | None:
        """The best seating found. `known` has seats for each exam that keep the rules, to fall back on.

        A branch is [party][room]: the rooms that are left to the party.
        """
        best, seen = None, set[bytes]()
        waiting = [self.permitted]
        while waiting and (budget.left or (best is None and len(seen) < LEAST_FLOWS)):
            if (key := np.packbits(rooms := waiting.pop()).tobytes()) in seen:
                continue
            seen.add(key)
            budget.charge(FLOW_STEPS)
            found = self._flow(rooms)
            if found is None or (best and (found.reseated, self._least_cost(rooms, found)) >= best[:2]):
                continue
            if branches := self._repairs(rooms, found):
                waiting += reversed(branches)
            else:
                best = min(best or found, found, key=_rank)
                waiting += self._savings(rooms, found)
        self.decided = not waiting
        if not self.decided and known is not None and (fallback := self._flow(self._within(known))):
            best = min(best or fallback, fallback, key=_rank)
        return best

    def _within(self, known: Sequence[dict[int, int]]) -> Mask:
        """The branch in which every seating uses only the rooms of a known one, and so keeps the rules too."""
        rooms = np.zeros_like(self.permitted)
        for exam, (parties, seats) in enumerate(zip(self.parties, known, strict=True)):
            sent, own = divided(parties, seats), np.flatnonzero(self.owner == exam)
            assert sent is not None
            rooms[own[:, None], sorted(seats)] = (sent > 0) | ~self.in_one_room[own, None]
        return rooms & self.permitted

    def _least_cost(self, rooms: Mask, flow: Reseating) -> int:
        """What the rooms must cost if no more students change room than in this flow."""
        cheapest = np.where(rooms, self.penalty, NO_WAY).min(axis=1, initial=NO_WAY)
        by_exam = np.zeros(len(self.exams), np.int64)
        np.maximum.at(by_exam, self.owner, cheapest)
        return int(by_exam.sum())

    def _repairs(self, rooms: Mask, flow: Reseating) -> list[Mask]:
        """Branches that each lack one fault of the flow, the likeliest first. Every valid seating is in one of them."""
        used, students, numbers = flow.used, np.zeros(flow.used.shape, np.int64), np.arange(len(self.seats))
        np.add.at(students, self.owner, flow.sent)
        for room in np.flatnonzero(used[self.alone].any(axis=0) & (used.sum(axis=0) > 1)).tolist():
            loner = self.owner == np.argmax(np.where(used[:, room] & self.alone, students[:, room], -1))
            return [_without(rooms, ~loner, numbers == room), _without(rooms, loner, numbers == room)]
        for party in np.flatnonzero(self.in_one_room & (np.count_nonzero(flow.sent, axis=1) > 1)).tolist():
            return _only_or_none(rooms, np.arange(len(rooms)) == party, numbers == flow.sent[party].argmax())
        for exam in np.flatnonzero(used.sum(axis=1) > 1).tolist():
            if np.ptp(self.sites[used[exam]]):
                return _only_or_none(rooms, self.owner == exam, self.sites == self.sites[students[exam].argmax()])
        for exam in np.flatnonzero(used.sum(axis=1) > self.most).tolist():
            # A valid seating has the exam in its fullest rooms and no others, or else lacks one of those.
            own, fullest = self.owner == exam, np.argsort(-students[exam], kind="stable")[: self.most].tolist()
            only_those = _without(rooms, own, ~np.isin(numbers, fullest))
            return [only_those, *(_without(rooms, own, numbers == room) for room in reversed(fullest))]
        return []

    def _savings(self, rooms: Mask, flow: Reseating) -> Iterator[Mask]:
        """A cheaper seating must give up some room that costs something here."""
        costly = flow.used & (self.penalty > 0)
        if self.mixed_cost:
            costly |= flow.used & (self._mixed(flow.used) > 0)
        if self.surcharges:
            for row, causes in zip(costly, self.surcharges.causes(_as_bits(flow.used)), strict=True):
                row[members(causes)] = True
        if (flow.sent != self.before).any() or not self.sizes.all():  # Any other seating would move somebody.
            for exam, room in np.argwhere(costly).tolist():
                yield _without(rooms, self.owner == exam, np.arange(len(self.seats)) == room)

    def _mixed(self, used: Mask) -> Totals:
        """For each room, its durations beyond the first."""
        exams = np.array(self.exams, np.int64)
        return np.array([self.office.mixed_durations(exams[inside].tolist()) for inside in used.T], np.int64)

    def _flow(self, permitted: Mask) -> Reseating | None:
        """The seating in these rooms that leaves most students where they were, by successive shortest paths."""
        stay = np.where(permitted, self.before, 0)
        sent = np.minimum(stay, (self.seats - (stay.cumsum(axis=0) - stay)).clip(0))
        used = self._used(sent)
        for party in np.lexsort((-self.sizes, permitted.sum(axis=1))).tolist():
            while (missing := int(self.sizes[party] - sent[party].sum())) or not used[self.owner[party]].any():
                free = self.seats - sent.sum(axis=0)
                if (choices := permitted[party] & (free >= min(missing, 1))).any():
                    room = self._best_room(party, choices, free, missing, used)
                    sent[party, room] += min(missing, free[room])
                    used[self.owner[party], room] = True
                elif missing and _make_way(party, missing, sent, stay, permitted, free):
                    used = self._used(sent) | (used & self._used(self.sizes[:, None] == 0))
                else:
                    return None
        cost = int(used.sum(axis=0) @ self.penalty)
        if self.mixed_cost:
            cost += self.mixed_cost * int(self._mixed(used).sum())
        if self.surcharges:
            cost += self.surcharges.total(_as_bits(used))
        reseated = int(self.before.sum() - np.minimum(sent, stay).sum())
        return Reseating(reseated, cost, int(used.sum()) - len(used), int(used.any(axis=0).sum()), sent, used)

    def _used(self, sent: Totals | Mask) -> Mask:
        used = np.zeros((len(self.exams), len(self.seats)), np.bool_)
        np.logical_or.at(used, self.owner, sent > 0)
        return used

    def _best_room(self, party: int, choices: Mask, free: Totals, missing: int, used: Mask) -> int:
        """In order of preference: it breaks no rule, holds the exam already, is cheap, takes them all, is open."""
        exam = self.owner[party]
        others = np.arange(len(used)) != exam
        intrudes, fits = used[others & (self.alone | self.alone[exam])].any(axis=0), free >= missing
        breaks = intrudes | (self.in_one_room[party] & ~fits)
        if used[exam].any():
            breaks |= self.sites != self.sites[used[exam].argmax()]
        keys = (
            ~choices,
            breaks,
            ~used[exam],
            self.penalty + self._surcharges_of(int(exam), choices, used),
            ~fits,
            fits & ~used.any(axis=0),
            np.where(fits, free, -free),
        )
        return int(np.lexsort(keys[::-1])[0])

    def _surcharges_of(self, exam: int, choices: Mask, used: Mask) -> Totals:
        """What each of these rooms would add to the surcharges, if the exam took it."""
        totals = np.zeros(len(choices), np.int64)
        if self.surcharges:
            rooms = (1 << room for room in np.flatnonzero(choices).tolist())
            totals[choices] = self.surcharges.added(_as_bits(used), exam, rooms)
        return totals


def _rank(seating: Reseating) -> tuple[int, ...]:
    return seating[:4]


def _as_bits(used: Mask) -> list[int]:
    return [bits(np.flatnonzero(row).tolist()) for row in used]


def _without(rooms: Mask, parties: Mask, taken: Mask) -> Mask:
    return rooms & ~np.outer(parties, taken)


def _only_or_none(rooms: Mask, parties: Mask, some: Mask) -> list[Mask]:
    """The branch in which these parties use only some rooms, and that in which they use none of those."""
    return [_without(rooms, parties, ~some), _without(rooms, parties, some)]


def _make_way(start: int, missing: int, sent: Totals, stay: Totals, permitted: Mask, free: Totals) -> bool:
    """Seat some of a party in a full room, whose students move on along the chain that displaces the fewest who stay.

    This is the Bellman-Ford search of the residual graph. It changes `sent`, or returns False if there is no chain.
    """
    enter = np.where(permitted, np.where(sent < stay, -1, 0), NO_WAY)
    leave = np.where(sent > 0, np.where(sent <= stay, 1, 0), NO_WAY)
    to_party, to_room = np.full(len(sent), NO_WAY), np.full(len(free), NO_WAY)
    comer, left = np.zeros(len(free), np.int64), np.zeros(len(sent), np.int64)
    to_party[start] = 0
    while (nearer := (costs := to_party[:, None] + enter).min(axis=0) < np.minimum(to_room, NO_WAY // 2)).any():
        to_room[nearer], comer[nearer] = costs.min(axis=0)[nearer], costs.argmin(axis=0)[nearer]
        nearer = (costs := to_room + leave).min(axis=1) < np.minimum(to_party, NO_WAY // 2)
        to_party[nearer], left[nearer] = costs.min(axis=1)[nearer], costs.argmin(axis=1)[nearer]
    room = int(np.lexsort((-free, to_room, free <= 0))[0])
    if free[room] <= 0 or to_room[room] == NO_WAY:
        return False
    steps, amount = [(int(comer[room]), room, 1)], min(missing, int(free[room]))
    while (party := steps[-1][0]) != start:
        steps += [(party, int(left[party]), -1), (int(comer[left[party]]), int(left[party]), 1)]
    for party, room, sign in steps:  # No more may go than keep each step at its cost.
        to_stay = sign * int(stay[party, room] - sent[party, room])
        amount = min(amount, to_stay if to_stay > 0 else amount, int(sent[party, room]) if sign < 0 else amount)
    for party, room, sign in steps:
        sent[party, room] += sign * amount
    return True
