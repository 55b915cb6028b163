"""What every rule does, and what the rules that are rows of the rules table have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace
from itertools import compress
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from uetp.common.wording import first_of
from uetp.model.assignment import Assignment
from uetp.model.data import Instance
from uetp.model.office import RuleRow
from uetp.problem.arrays import Indices, Mask, Totals
from uetp.rules.primitives import Primitives

FEW_PERIODS = 3  # A misfit gives the figures of no more.


class Breach(NamedTuple):
    """One way in which a timetable breaks a rule, as a sentence in the office's words."""

    text: str
    exams: tuple[int, ...]
    student: int | None = None
    unnamed: str | None = None
    """The text without the name of its student or member of staff."""
    confidential: bool = False
    """The text tells of that person's own arrangements."""
    cost: int = 0
    """What is paid for it, if the rule is a wish."""


class Rule(ABC):
    """One thing that an instance asks of a timetable, or charges it for.

    `breaches` and `costs` are the rule's plain meaning, by which a finished timetable is judged. `state` says the
    same in the solver's primitives. The checker has a third account of each rule, which shares no code with these.
    """

    text = ""
    """The rule as a person would name it."""
    is_plain = False
    """Whether the paper's problem can hold it, given allowed periods and exams that sit together or apart."""
    is_firm = True
    """Whether it can rule a timetable out, and so be named as a reason why there is none."""
    sets_supply = False
    """Whether it sets the seats or days that a count of a shortage finds too few, and so is not a cause beside them."""
    weight: int | None = None
    """If it has one, the rule is a wish: its breaches rule nothing out, and each has a cost."""
    takes_weight = False
    """Whether the office could make it a wish."""
    student: int | None = None
    """The one student for whom the rule holds, if it is theirs alone."""
    cost_part = "wishes"
    """The name under which `cost_parts` sums the costs of its breaches."""
    focus: int | None = None
    """If it is set, `breaches` may leave out whatever does not have this exam among its `exams`."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.office = instance, instance.office

    def weigh(self, weight: int | None) -> None:
        """Make the rule a wish, if there is a weight."""
        if weight is not None:
            self.weight, self.is_firm, self.is_plain = weight, False, False

    @classmethod
    def found_in(cls, instance: Instance) -> Iterable[Self]:
        """The instance's rules of this class. By default there is one, if it `applies`."""
        return [rule] if (rule := cls(instance)).applies() else []

    @classmethod
    def fingerprint(cls, instance: Instance, rank: Sequence[int]) -> dict[str, object]:
        """Named parts of the fingerprint, which are empty or zero if the instance has no rule of this class.

        They refer to an exam by its `rank`, which does not depend on the order of the input.
        """
        return {}

    def applies(self) -> bool:
        """Whether the instance has this rule at all."""
        return True

    def is_side_constraint(self, primitives: Primitives) -> bool:
        """Whether the rule ties exams that share no student, so that the subproblems must be solved as one."""
        return not self.is_plain

    def check(self) -> None:  # noqa: B027
        """Raise InputError if the instance lacks something that the rule needs, such as dates."""

    @abstractmethod
    def state(self, primitives: Primitives) -> None:
        """Add the rule to the primitives."""

    def breaches(self, assignment: Assignment, primitives: Primitives) -> Iterable[Breach]:
        """How a timetable breaks the rule. The primitives say what other rules have changed, such as seats needed."""
        return ()

    def may_involve(self, exam: int) -> bool:
        """Whether the exam could be among the `exams` of a breach."""
        return True

    def focused_on(self, exam: int) -> Self:
        """A copy with that `focus`, which judges a move of the exam without looking at the whole timetable."""
        rule = copy(self)
        rule.focus = exam
        return rule

    def seated(self, assignment: Assignment) -> Iterable[tuple[int, dict[int, int]]]:
        """Each exam that is to be judged, with its rooms."""
        if self.focus is None or not assignment.seating:
            return enumerate(assignment.seating or ())
        return [(self.focus, assignment.seating[self.focus])]

    def costs(self, assignment: Assignment) -> dict[str, int]:
        """What a timetable pays under the rule, breaches aside, by the names in `cost_parts`."""
        return {}

    def lifted(self, instance: Instance) -> Instance:
        """An instance without this firm rule. It must keep every timetable that it had."""
        return instance

    def misfits(self, primitives: Primitives, left: Mask) -> Iterable[str]:
        """For an explanation: sentences on what the rule denies the exams, in the periods that are `left` to each.

        They have no full stop. Wherever one sets what is needed against what there is, that must be too little.
        """
        return ()

    def needs_example(self, is_one_exam: bool) -> bool:
        """Whether an explanation should show a timetable that breaks the rule, as its `misfits` may not tell all.

        `is_one_exam` says that the exams at fault all sit in one period.
        """
        return False

    def too_little(self, needed: int, offered: Totals, left: Mask, at_best: str = "each period{} has at most") -> str:
        """For a misfit: which of the periods that are `left` offer less than is needed; empty if none does.

        If all do, it gives only the best figure, after the words `at_best`.
        """
        short = np.flatnonzero(left & (offered < needed)).tolist()
        if len(short) == left.sum() > 1:
            return f"{at_best.format('' if left.all() else ' that is left')} {offered[short].max()}"
        return first_of((f"{self.instance.when(period)} has {offered[period]}" for period in short), most=FEW_PERIODS)

    def too_few_periods(self, exams: Sequence[int], left: Mask) -> list[str]:
        """For a misfit: that these exams, of which no two may share a period, are more than the periods left."""
        periods = left[list(exams)].any(axis=0).sum()
        said = f"{self.names(exams)} need {len(exams)} periods, and have {periods} to choose from"
        return [said] if len(exams) > periods else []

    def names(self, exams: Iterable[int]) -> str:
        """The labels of some exams, for a message."""
        return ", ".join(str(self.instance.exams[exam]) for exam in exams)


def with_office(instance: Instance, **changes: Any) -> Instance:
    """The instance with other values in some of its office's fields."""
    return replace(instance, office=replace(instance.office, **changes))


def waiving(instance: Instance, rule: Rule) -> Instance:
    """The instance with the rule marked as lifted, for a rule whose data must stay for the sake of others."""
    return with_office(instance, waived=instance.office.waived | {rule.text})


class RowRule(Rule):
    """A rule that one row of the rules table gives. Each row is part of the fingerprint as it stands."""

    kind: ClassVar[str]
    """Its name in the table and in the fingerprint."""
    words: ClassVar[tuple[str, ...]] = ()
    """Other ways to write that name."""
    takes_days = False
    """Whether a number of days comes before the name."""
    takes_weight = True

    def __init__(self, instance: Instance, row: RuleRow) -> None:
        super().__init__(instance)
        self.row, self.text = row, row.text
        self.takes_weight &= row.from_table and not self.office.competition
        self.weigh(row.weight)

    @classmethod
    def found_in(cls, instance: Instance) -> Iterable[Self]:
        """None: the catalogue makes these from the rows, which keeps them in the office's order."""
        return ()

    def broken_for(self, periods: Indices) -> Mask:
        """Given the periods of the row's exams, for which of them the rule is broken. A wish is paid once for each.

        A rule on rooms gives `breaches` instead.
        """
        raise NotImplementedError

    def breaches(self, assignment: Assignment, primitives: Primitives) -> Iterable[Breach]:
        """The row itself, if it is `broken_for` any exam."""
        periods = assignment.periods[list(self.row.exams)]
        if not (times := int(self.broken_for(periods).sum())):
            return []
        exams = tuple(compress(self.row.exams, self.involved(periods)))
        return [Breach(self.text, exams, cost=times * (self.weight or 0))]

    def involved(self, periods: Indices) -> Mask:
        """Which of a broken row's exams have a part in that. The row's other exams are not to blame."""
        return self.broken_for(periods)

    def may_involve(self, exam: int) -> bool:
        return exam in self.row.exams

    def still_says_something(self, remaining: Sequence[int]) -> bool:
        """Whether the row is worth keeping in an instance that has only these of its exams."""
        return bool(remaining)

    def lifted_rows(self) -> list[RuleRow]:
        """What stands in the row's place once the rule is lifted."""
        return []
