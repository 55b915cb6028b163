"""What a timetable costs, and whom it hurts, counted from the original enrolments."""

from dataclasses import dataclass, field

from uetp.model.assignment import Assignment
from uetp.model.data import Instance, Label, normalized
from uetp.rules.catalogue import breaches, broken_wishes, cost_parts
from uetp.timetables.cases import Diaries, wish_line
from uetp.timetables.summary import Summary, summarize


@dataclass(frozen=True)
class Clash:
    """A student with two or more exams in one period."""

    student: Label
    period: int
    exams: tuple[Label, ...]


@dataclass(frozen=True)
class Evaluation:
    """What `uetp.evaluate` says of a timetable."""

    feasible: bool
    """Nothing clashes, every exam is in a period that it is allowed, and every rule is kept."""
    clashes: int
    """Over all students, the pairs of their exams that share a period."""
    cost: int
    normalized_cost: float
    two_in_a_row: int
    """The students with exams in neighbouring periods; with a calendar, of one day."""
    two_on_a_day: int | None
    """The students with two or more exams on one day; None without a calendar."""
    clashing: tuple[Clash, ...]
    broken_rules: tuple[str, ...]
    splits: int = 0
    """The rooms beyond each exam's first."""
    cost_parts: dict[str, int] | None = field(default=None, hash=False)
    rooms_opened: int | None = None
    """The pairs of room and period that are in use; None without rooms."""
    three_in_24_hours: int | None = None
    """The students with three exams that start within less than 24 hours; None without a calendar."""
    broken_wishes: tuple[str, ...] = ()
    """A line for each, with its cost and whom it touches."""

    def summary(self, lower_bound: int | None = None) -> Summary:
        """The figures in an office's words. A bound is left out if the timetable is not one of those it holds for."""
        return summarize(vars(self), lower_bound if self.feasible else None)


def assess(instance: Instance, assignment: Assignment) -> Evaluation:
    """Judge a timetable by the plain meaning of each rule."""
    periods, problem, parts = assignment.periods, instance.enrolled, cost_parts(instance, assignment)
    cost, clashes, diaries = sum(parts.values()), problem.score(periods)[1], Diaries(instance, periods)
    broken = tuple(dict.fromkeys(breach.text for breach in breaches(instance, assignment)))
    return Evaluation(
        feasible=not clashes and not broken and problem.permits(periods),
        clashes=clashes,
        cost=cost,
        normalized_cost=normalized(instance, cost),
        two_in_a_row=diaries.headcount("two_in_a_row") or 0,
        two_on_a_day=diaries.headcount("two_on_a_day"),
        clashing=tuple(
            Clash(instance.students[student], period, tuple(instance.exams[exam] for exam in exams))
            for student, period, exams in diaries.clashes()
        ),
        broken_rules=broken,
        splits=assignment.splits,
        cost_parts=parts,
        rooms_opened=assignment.rooms_opened,
        three_in_24_hours=diaries.headcount("three_in_24_hours"),
        broken_wishes=tuple(wish_line(instance, wish) for wish in broken_wishes(instance, assignment)),
    )
