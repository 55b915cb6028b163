"""An explanation names the true cause, and every pair of figures in it is one that does not fit."""

import math
import re
from collections import Counter
from datetime import datetime

import pytest
from small_offices import SmallOffice, seeds_up_to, small_office, wishful_seeds

import uetp
from uetp.problem.budget import Budget, Clock
from uetp.rules.catalogue import RULES
from uetp.run import explanation

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# Each form of sentence with figures. The first figure is what is needed, and each later one what there is.
FORMS = {
    "minutes": r"\w takes (\d+) minutes, and (.*)",
    "seats": r"[A-E, ]+(?: together)? needs? (\d+) seats?(?: [io]n [\w ]+)?, and (.*?)(?: in the .* to \w+| there)?",
    "hours": r"(?:.*: )?\w in PERIOD ends at (\d+), and must end by (\d+)(?:, when room ROOM closes)?",
    "away": r"\w in PERIOD ends at (\d+), and \w+ is away from (\d+)",
    "extra time": r"With extra time, .* it ends at (\d+), and \w would start at (\d+)",
    "apart": r"[\w, ]+ need (\d+) periods, and have (\d+) to choose from",
    "clique": r"Every two of these \d+ exams share a student, so at least (\d+) periods are needed, and there (.*)",
    "shortage": r"\d+ (?:seat is|seats are) missing: .* needs? (\d+), and there (.*) where they may go.*",
    "rooms": r"\d+ (?:room is|rooms are) missing: (\d+) exams need one each to themselves, and there (.*) where.*",
    "full period": r".*: PERIOD needs (\d+) seats?, and has (\d+)",
    "full room": r".*: room ROOM in PERIOD holds (\d+) students?, and has (\d+) seats?",
    "split": r".*: \w is in (\d+) rooms, and may use (\d+): .*",
}


def sentences(text):
    """Without the numbers that are names, and with each time of day as a number."""
    text = re.sub(r"\w{3} 2027-03-0\d( \d\d:\d\d)?", "PERIOD", text)
    text = re.sub(r"(\d\d):(\d\d)", r"\1\2", re.sub(r"\bR\d\b", "ROOM", text))
    text = re.sub(r"\bT\d\b", "STAFF", re.sub(r"\w has \d students?, and holds \d seats?|on \d sites", "", text))
    text = re.sub(r"at most \d exams? in (a day|\d+ (days|hours|periods running))( for \d)?", "LIMIT", text)
    text = re.sub(r" and \d+ more|in the \d periods|--max-rooms \d", "", text)
    text = re.sub(r"(?<=tudent) \d|(?<=time of) \d|(?<=room that) \d|(?<=: )\d(?= has [A-E],)", "", text)
    return text.removesuffix(".").split(". ")


def check(instance, text):
    """The forms of the text's figures. Each must be a known one, and must not fit."""
    assert not re.search(r"\b1 (seats|rooms|exams|minutes|students|periods)\b", text)
    for sentence in filter(re.compile(r"\d").search, sentences(text)):
        if found := re.search(r"give a student at most (\d+) exams?, not (\d+)", sentence):
            assert int(found[1]) < int(found[2]) <= instance.enrolled.students.lengths.max()
        elif found := re.search(r"a timetable was found is (\d+)", sentence):
            assert int(found[1]) > instance.periods
        elif not re.fullmatch(r"It is too few for \d other students? as well", sentence):
            [(form, found)] = [(form, found) for form in FORMS if (found := re.fullmatch(FORMS[form], sentence))]
            needed, offered = int(found[1]), list(map(int, re.findall(r"\d+", found[2])))
            assert offered and max(offered) < needed, sentence
            if form == "minutes":
                lengths = {(period.end - period.start).seconds // 60 for period in instance.calendar}
                assert needed == instance.durations[sentence[0]] and lengths >= set(offered)
            if form == "shortage":
                assert int(sentence.split()[0]) == needed - offered[0]
            yield form


@pytest.mark.parametrize("count", [150, pytest.param(1200, marks=pytest.mark.slow)])
def test_no_figures_fit_and_what_is_blamed_has_no_timetable(monkeypatch, count):
    forms, blamed, blames, blame = Counter(), set(), [], explanation.blame

    def unhurried(instance, obstacle, budget):
        blames.append(blame(instance, obstacle, Budget(Clock(math.inf, counted=True), 60)))
        return blames[-1]

    monkeypatch.setattr(explanation, "blame", unhurried)
    for seed in (seed for seed in [*seeds_up_to(count), *wishful_seeds(count // 2)] if not small_office(seed).best):
        instance = small_office(seed).instance
        text = uetp.solve(instance, threads=1, iterations=2_000_000).explanation
        try:
            forms.update(check(instance, text))
        except (AssertionError, ValueError) as error:
            raise AssertionError(f"seed {seed}: {text}") from error
        assert SmallOffice(blames[-1].rest).best is None, seed
        blamed.update(type(rule) for rule in blames[-1].rules)
    assert forms.keys() >= {"minutes", "seats", "hours", "extra time", "clique", "shortage", "split"}
    if count > 1000:
        never = {"Skip", "Proximity", "CompetitionCosts", "RoomPenalties", "PeriodPenalties"}
        never |= {"StudentPenalties", "OpeningPenalties"}
        assert {rule.__name__ for rule in set(RULES) - blamed} == never


def explained(pairs, *periods, **options):
    return uetp.solve(uetp.Instance.from_enrolments(pairs, *periods, **options), threads=1).explanation


def test_a_student_s_room_beside_the_hall_is_one_room_too_many():
    rooms = {"Hall": 20, "Quiet room": {"seats": 2, "reserved": True}}
    pairs = [(student, "MATH") for student in ("ann", "bob", "cy", "di")]
    text = explained(pairs, 2, rooms=rooms, students={"ann": {"room": "Quiet room"}}, max_rooms=1)
    assert "Student ann must sit MATH in Quiet room." in text
    assert "MATH is in 2 rooms, and may use 1: Hall, Quiet room." in text
    assert "20" not in text


def test_a_period_with_no_end_lasts_until_the_next():
    text = explained(
        [("ann", "LAWS"), ("ann", "MATH")],
        calendar=[datetime(2027, 1, 11, 10), datetime(2027, 1, 12, 9)],
        durations={"LAWS": 1440, "MATH": 120},
        rules=[("LAWS", "before", ["MATH"])],
    )
    assert "LAWS takes 1440 minutes, and Mon 2027-01-11 10:00 has 1380. A period with no end lasts until" in text
    assert not re.search(r"\d{5}|MATH takes", text)


def test_extra_time_that_runs_into_the_next_exam():
    monday = datetime(2027, 1, 11)
    text = explained(
        [("ann", "BIOL"), ("ann", "MATH")],
        calendar=[(monday.replace(hour=hour), monday.replace(hour=hour + 2)) for hour in (9, 11)],
        durations={"BIOL": 120, "MATH": 120},
        students={"ann": {"extra time": "50%"}},
    )
    assert "takes 180 minutes for BIOL: in Mon 2027-01-11 09:00 it ends at 12:00, and MATH would start at 11:00" in text
    assert "120" not in text and "must fit" not in text


def test_a_closure_is_named_only_if_it_matters():
    rooms = {"Hall": {"seats": 9, "closed": [0]}, "Lab": {"seats": 1, "closed": [1]}}
    text = explained([("ann", "A"), ("bob", "A")], 2, rooms=rooms, rules=[("A", "pin", 0)])
    assert "Room Hall is closed in period 0." in text
    assert "Lab" not in text


def test_a_student_s_room_that_outranks_a_rule_is_not_taken_away_to_find_the_cause():
    """Without ann's room the lab would be too small, but that is not why there is no timetable."""
    text = explained(
        [("ann", "A"), ("bob", "A"), ("cy", "A"), ("bob", "B")],
        2,
        rooms={"Lab": 2, "Quiet room": {"seats": 2, "reserved": True}},
        students={"ann": {"room": "Quiet room"}},
        rules=[("A", "room", "Lab"), ("A", "same period", ["B"])],
    )
    assert "Student bob sits A, B." in text
    assert "seats" not in text


def test_a_clique_is_set_against_the_periods_that_it_may_take():
    text = explained([("ann", exam) for exam in "ABC"], 5, allowed={exam: [0, 1] for exam in "ABC"})
    assert text.endswith("at least 3 periods are needed, and there are 2 in which they are allowed: A, B, C.")
