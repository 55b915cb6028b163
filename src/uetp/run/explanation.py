"""Say why there is no timetable, in an office's words, and what would help.

A pair of figures is given only where what is needed is more than what there is.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from uetp._core.anneal.construction import Builder
from uetp.common.errors import MOST_PERIODS
from uetp.common.wording import counted, first_of
from uetp.model.data import Instance
from uetp.problem import Problem
from uetp.problem.budget import Budget, Clock
from uetp.problem.obstacle import Obstacle
from uetp.rules.catalogue import has_side_constraints, misfits, primitives_of
from uetp.rules.rule import Rule
from uetp.run.blame import Blame, blame, near_miss

MOST_NAMED = 100
FEW_SENTENCES = 6  # Of one kind. A reader would take in no more.
FEW_MISFITS = 3  # Of one rule.
FEW_EXAMS = 8  # An example names the period of each exam, so there is none for more exams.
RULES_SECONDS = 3.0  # For narrowing down the rules at fault.
LATE_SECONDS = 0.5  # Narrowing down gets this much even at the time limit, but nothing after Ctrl-C.
PERIODS_SECONDS = 0.5  # For finding how many periods would do.


class Diagnosis(NamedTuple):
    """Why there is no timetable, and the texts of the firm rules that cannot hold together."""

    explanation: str
    at_fault: tuple[str, ...]


def diagnose(instance: Instance, relaxed: Problem, obstacle: Obstacle | None, clock: Clock) -> Diagnosis:
    """Why a run has no timetable. `relaxed` is the paper's problem, and `obstacle` is None if nothing was proved."""
    rules: list[Rule] = []
    if obstacle is None:
        reason = "No clash-free timetable was found, and none was proved impossible. More time may help."
    else:
        timer = clock if clock.wall_left() > LATE_SECONDS else Clock(LATE_SECONDS, flag=clock.flag)
        budget = Budget(timer, RULES_SECONDS)
        found = blame(instance, obstacle, budget)
        rules = found.rules
        if obstacle.kind == "limit":
            reason = _limit(instance, obstacle, found)
        elif obstacle.needed:
            reason = _shortage(instance, obstacle, found, budget)
        else:
            reason = _contradiction(found, budget) if found.rules else _clashes(found.rest)
    kind = obstacle.kind if obstacle else None
    if not (clock.flag.is_set() or kind == "barred" or has_side_constraints(instance)):
        least = len(set(primitives_of(instance).leaders[obstacle.exams])) if obstacle and kind == "clique" else 1
        reason += _fewest_periods(relaxed, least)
    return Diagnosis(reason + _offer_of_a_weight(rules), tuple(dict.fromkeys(rule.text for rule in rules)))


def _offer_of_a_weight(rules: list[Rule]) -> str:
    """Which of the rules at fault could be a wish instead."""
    texts = list(dict.fromkeys(rule.text for rule in rules if rule.takes_weight))
    if not texts:
        return ""
    if all(rule.takes_weight for rule in rules):
        which = "one of these rules" if texts[1:] else "this rule"
    else:
        which = first_of((f"'{text}'" for text in texts), " or ")
    return f" Giving {which} a weight would make it a wish, and let it yield."


def _clashes(rest: Instance) -> str:
    """Why exams have no timetable even without any rule."""
    allowed, exams = rest.enrolled.allowed, len(rest.exams)
    if barred := [exam for exam, periods in zip(rest.exams, allowed, strict=True) if not periods.any()]:
        opening = "These exams are" if barred[1:] else "This exam is"
        return f"{opening} allowed in no period: {first_of(barred, most=MOST_NAMED)}."
    names, usable = first_of(rest.exams, most=MOST_NAMED), int(allowed.any(axis=0).sum())
    if exams > usable and rest.enrolled.graph.lengths.min() == exams - 1:
        where = " for these exams" if usable == rest.periods else " in which they are allowed"
        return (
            f"Every two of these {exams} exams share a student, so at least {exams} periods are needed, "
            f"and there {'is' if usable == 1 else 'are'} {usable}{where}: {names}."
        )
    where = f"the {counted(rest.periods, 'period')}" if allowed.all() else "the periods in which they are allowed"
    return f"Every way to place these exams in {where} was tried, and each has a clash: {names}."


def _contradiction(found: Blame, budget: Budget) -> str:
    """The rules at fault, and then what does not fit under them."""
    texts = list(dict.fromkeys(each.text for each in found.rules))
    opening = "These rules contradict each other" if texts[1:] else "This rule cannot be kept"
    figures = _misfits(found, budget)
    return " ".join(
        [
            f"{opening}, given who sits which exam and the periods: {first_of(texts, '; ', MOST_NAMED)}.",
            *figures,
            *_periods_left(found.rest),
            *_shared_students(found.rest),
            *_examples(found, budget, is_bare=not figures),
        ]
    )


def _misfits(found: Blame, budget: Budget) -> list[str]:
    """What does not fit under the first few of the rules at fault."""
    said: dict[str, None] = {}
    for rule in found.rules_in_rest[:FEW_SENTENCES]:
        if not budget.clock.flag.is_set():
            said |= dict.fromkeys(islice(misfits(found.rest, rule), FEW_MISFITS))
    return [f"{sentence}." for sentence in said]


def _periods_left(rest: Instance) -> list[str]:
    """Where the exams can still go, for those that have only a few periods left."""
    exams_in = defaultdict(list)
    for exam, periods in zip(rest.exams, primitives_of(rest).allowed, strict=True):
        if periods.any() and not periods.all() and periods.sum() <= FEW_SENTENCES:
            exams_in[" or ".join(map(rest.when, np.flatnonzero(periods).tolist()))].append(exam)
    told = [f"{first_of(exams)} can go only in {where}" for where, exams in exams_in.items()]
    return [f"{first_of(told, '; ', FEW_SENTENCES)}."] if told else []


def _shared_students(rest: Instance) -> Iterator[str]:
    """Students who keep the exams apart: those who sit most of them first, and each with a pair that is new."""
    students, told, named = rest.enrolled.students, set[tuple[int, ...]](), 0
    for student in np.argsort(-students.lengths, kind="stable")[: (students.lengths > 1).sum()].tolist():
        exams = students[student].tolist()
        if named < FEW_SENTENCES and not told.issuperset(combinations(exams, 2)):
            told.update(combinations(exams, 2))
            named += 1
            yield f"Student {rest.students[student]} sits {first_of(rest.exams[exam] for exam in exams)}."


def _examples(found: Blame, budget: Budget, is_bare: bool) -> Iterator[str]:
    """What breaks if all the other rules are kept. An explanation that `is_bare` gets one for a relation too."""
    rest, seen = found.rest, set[str]()
    is_one_exam = len(set(primitives_of(rest).leaders)) == 1
    rules = [rule for rule in found.rules_in_rest if rule.needs_example(is_one_exam)]
    if is_bare and not rules and not is_one_exam:
        rules = [rule for rule in found.rules_in_rest if not rule.is_plain][-1:]
    if len(rest.exams) > FEW_EXAMS:
        return
    for rule in rules[:FEW_SENTENCES]:
        if miss := near_miss(rest, rule, budget):
            periods, breach = miss
            if breach.text not in seen:
                places = ", ".join(f"{exam} in {rest.when(p)}" for exam, p in zip(rest.exams, periods, strict=True))
                what = f"{breach.text} is broken" if breach.text == rule.text else breach.text
                yield f"{'Or' if seen else 'For example,'} with {places}: {what}."
            seen.add(breach.text)


def _limit(instance: Instance, short: Obstacle, found: Blame) -> str:
    """A student has more exams than the limits leave room for."""
    limits = " and ".join(dict.fromkeys(rule.text for rule in found.rules if rule.sets_supply))
    students = instance.enrolled.students
    counts = students.sums(np.isin(students.items, short.exams))
    student, others = int(counts.argmax()), int((students.lengths > short.available).sum()) - 1
    if owners := [rule.student for rule in found.rules if rule.sets_supply and rule.student is not None]:
        student, others = owners[0], 0
    exams = [instance.exams[exam] for exam in students[student]]
    return (
        f"With {limits}, the periods give a student at most {counted(short.available, 'exam')}, not {short.needed}. "
        f"Student {instance.students[student]} sits {first_of(exams)}."
    ) + (f" It is too few for {counted(others, 'other student')} as well." if others else "")


def _shortage(instance: Instance, short: Obstacle, found: Blame, budget: Budget) -> str:
    """Some exams need more seats, or more rooms of their own, than there are where they may go."""
    where = first_of(map(instance.when, short.periods.tolist()))
    if len(short.periods) == instance.periods > 1:
        where = "both periods" if instance.periods == 2 else f"all {instance.periods} periods"
    if len(short.rooms):
        where = f"{first_of(instance.office.rooms[room].name for room in short.rooms)} in {where}"
    names = [instance.exams[exam] for exam in short.exams]
    noun, exams = "seat", counted(len(names), "exam")
    if short.kind == "rooms":
        noun, need = "room", f"{short.needed} exams need one each to themselves"
    elif short.needed < primitives_of(instance).seats_needed[short.exams].sum():
        need = f"some students of {exams} need {short.needed}"
    else:
        need = f"{exams} {'need' if names[1:] else 'needs'} {short.needed}"
    missing = short.needed - short.available
    sentences = [
        f"{counted(missing, noun)} {'is' if missing == 1 else 'are'} missing: {need}, and there "
        f"{'is' if short.available == 1 else 'are'} {short.available} where they may go, which is {where}.",
        f"The {'exams' if names[1:] else 'exam'}: {first_of(names)}.",
    ]
    if rules := [rule for rule in found.rules if not rule.sets_supply]:
        sentences.append(f"That follows from: {first_of(dict.fromkeys(rule.text for rule in rules), '; ')}.")
    return " ".join(sentences + _misfits(Blame(rules, found.rest), budget))


def _fewest_periods(problem: Problem, least: int) -> str:
    """Colour greedily with plenty of periods, then take one away at a time and repair. Ignores allowed periods."""
    if not problem.allowed.any(axis=1).all():
        return ""
    budget, fewest, timetable = Budget(Clock(PERIODS_SECONDS)), None, None
    periods = min(int(problem.graph.lengths.max()) + 1, MOST_PERIODS)
    while periods >= least and (fewest is None or budget.left):
        anywhere = np.ones((problem.exams, periods), np.bool_)
        trial = Problem(problem.students, problem.weights, np.zeros((periods, periods), np.int64), anywhere)
        builder = Builder(trial, 0, timetable)
        builder.repair(budget.limit())
        if builder.clashes:
            break
        fewest = int(builder.timetable.max()) + 1
        timetable, periods = builder.timetable % max(1, fewest - 1), fewest - 1
    if fewest is None or fewest <= problem.periods:  # Then the number of periods is not what is wrong.
        return ""
    caveat = "" if problem.allowed.all() else ", leaving out the rules about periods"
    return f" The fewest periods with which a timetable was found is {fewest}{caveat}."
