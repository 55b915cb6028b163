"""Hours that cut into a period close it to an exam that would be running then, and to no other."""

import random
import warnings
from datetime import datetime, timedelta

import pytest

import uetp
from uetp.rules.catalogue import primitives_of
from uetp.rules.fingerprint import fingerprint

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MONDAY = datetime(2027, 1, 11)
PAIRS = [("ann", "SHORT"), ("bob", "LONG")]
MINUTES = {"SHORT": 60, "LONG": 180}


def at(day, hour):
    return MONDAY + timedelta(days=day, hours=hour)


CALENDAR = [(at(day, hour), at(day, hour + 3)) for day in (0, 1) for hour in (9, 14)]


def instance(calendar=CALENDAR, durations=MINUTES, **options):
    return uetp.Instance.from_enrolments(PAIRS, calendar=calendar, durations=durations, **options)


def periods_of(made):
    """The periods in which the short exam and the long one are allowed, and have a room if they need one."""
    found = {exam: [] for exam in made.exams}
    for period in range(made.periods):
        for number, exam in enumerate(made.exams):
            primitives = primitives_of(made)
            seats = primitives.room_seats[period]
            rooms = [room for party in primitives.parties_in(number, period) for room in party.rooms if seats[room]]
            if primitives.allowed[number, period] and (rooms or not made.rooms):
                found[exam].append(period)
    return found["SHORT"], found["LONG"]


def ruled(word, value, **options):
    return instance(rules=[(list(MINUTES), word, value)], **options)


def roomed(closed, **options):
    return instance(rooms={"Hall": {"seats": 9, "closed": closed}}, **options)


@pytest.mark.parametrize(
    ("word", "value", "short", "long"),
    [
        ("not", "Mon 10:00-11:00", [0, 1, 2, 3], [1, 2, 3]),
        ("not", "Mon 09:59-11:00", [1, 2, 3], [1, 2, 3]),
        ("not", "11:00-14:00", [0, 1, 2, 3], [1, 3]),
        ("not", "12:00-13:00", [0, 1, 2, 3], [0, 1, 2, 3]),
        ("not", "after 16:00", [0, 1, 2, 3], [0, 2]),
        ("not", "from 2027-01-12 10:00", [0, 1, 2], [0, 1]),
        ("not", "2027-01-11 16:00 to 2027-01-12 10:00", [0, 1, 3], [0, 3]),
        ("not", "Mon 16:00 - Tue 10:00", [0, 1, 3], [0, 3]),
        ("not", "Mon-Tue 10:30-11:00", [0, 1, 2, 3], [1, 3]),
        ("not", "Mon 09:00; Tue 15:00-15:30", [1, 2, 3], [1, 2]),
        ("not", "Mon except 09:00-10:00", [0, 2, 3], [2, 3]),
        ("not", "Mon from 09:00 before 14:00", [1, 2, 3], [1, 2, 3]),
        ("not after", "15:00", [0, 1, 2, 3], [0, 2]),
        ("before", "2027-01-12 11:00", [0, 1, 2], [0, 1]),
        ("only", "before 11:00", [0, 2], []),
        ("only", "until 12:00", [0, 2], [0, 2]),
        ("only", "08:00-15:00", [0, 1, 2, 3], [0, 2]),
        ("only", "08:00-10:30; 10:30-13:00", [0, 2], [0, 2]),
        ("only", "Tue except 10:00-10:30", [2, 3], [3]),
        ("only", "after 10:00", [1, 3], [1, 3]),
        ("only", "mornings", [0, 2], [0, 2]),
        ("only", "2027-01-11 14:00 to 2027-01-12 09:00", [1, 2], [1, 2]),
        ("only", "until 09:00", [0, 2], [0, 2]),
        ("not", "after 09:00", [0, 2], [0, 2]),
    ],
)
def test_a_rule_s_hours(word, value, short, long):
    assert periods_of(ruled(word, value)) == (short, long)


@pytest.mark.parametrize(
    ("closed", "short", "long"),
    [
        ("2027-01-11 10:00-14:00", [0, 1, 2, 3], [1, 2, 3]),
        ("Mon 09:00-14:00", [1, 2, 3], [1, 2, 3]),
        ("after 14:00", [0, 2], [0, 2]),
        ("until 14:00", [1, 3], [1, 3]),
        ("2027-01-11 14:00 to 2027-01-12 09:00", [0, 3], [0, 3]),
        (["Mon 11:00-11:30", "Mon 09:30-09:45", "Tue 14:00"], [1, 2], [1, 2]),
    ],
)
def test_a_room_s_hours(closed, short, long):
    assert periods_of(roomed(closed)) == (short, long)


def test_a_room_that_is_open_only_for_some_hours(save):
    rooms = save("rooms.csv", "room,seats,open,closed\nHall,9,08:00-16:00,Tue 10:00-11:00\n")
    assert periods_of(instance(rooms=rooms)) == ([0, 1, 2, 3], [0])


def test_any_hours_close_exactly_what_would_be_running():
    """The hours start at five past, so that they name no period. Each minute of each exam is compared with them."""
    for seed in range(150):
        rng = random.Random(seed)
        first = rng.choice([8, 9, 10, 11, 14, 15, 16]) + rng.choice([5, 35]) / 60
        last = int(first) + rng.randint(1, 6)
        day, days = rng.randrange(2), rng.randrange(2)
        start, end = at(day, first), at(day + days, last)
        value, inside = rng.choice(
            [
                (f"{start:%F %H:%M} to {end:%F %H:%M}", lambda now: start <= now < end),  # noqa: B023
                (f"{start:%a %H:%M} - {end:%a %H:%M}", lambda now: start <= now < end),  # noqa: B023
                (f"{start:%H:%M}-{end:%H:%M}", lambda now: start.time() <= now.time() < end.time()),  # noqa: B023
                (f"after {start:%F %H:%M}", lambda now: start <= now),  # noqa: B023
                (f"until {start:%H:%M}", lambda now: now.time() < start.time()),  # noqa: B023
            ]
        )
        minutes = rng.choice([None, {"SHORT": rng.choice([35, 65, 95]), "LONG": rng.choice([125, 155, 180])}])
        running = [
            [
                [inside(begin + timedelta(minutes=n)) for n in range(minutes[exam] if minutes else 180)]
                for begin, _ in CALENDAR
            ]
            for exam in MINUTES
        ]
        outside, within = (
            tuple([period for period, each in enumerate(exam) if test(each)] for exam in running)
            for test in (lambda each: not any(each), all)
        )
        if any(inside(begin) for begin, _ in CALENDAR):
            assert periods_of(ruled("only", value, durations=minutes)) == within, value
        if any(any(each) for each in running[1]):
            assert periods_of(ruled("not", value, durations=minutes)) == outside, value
            assert periods_of(roomed(value, durations=minutes)) == outside, value


def test_a_period_with_no_end():
    calendar = [start for start, _ in CALENDAR]
    assert periods_of(ruled("not", "after 16:00", calendar=calendar)) == ([0, 1, 2, 3], [0, 2])
    with pytest.warns(UserWarning, match="hours count only for an exam's start"):
        assert periods_of(ruled("not", "after 16:00", calendar=calendar, durations=None)) == ([0, 1, 2, 3],) * 2


def test_an_exam_that_runs_into_the_hours_of_the_next_day():
    options = {"calendar": [at(0, 9), at(1, 9), at(2, 9)], "durations": {"SHORT": 60, "LONG": 24 * 60}}
    assert periods_of(ruled("not", "Tue 07:00-08:00", **options)) == ([0, 1, 2], [1, 2])
    assert periods_of(ruled("not", "Tue", **options)) == ([0, 2], [0, 2])


def test_hours_in_which_no_exam_can_start_are_refused():
    with pytest.raises(uetp.InputError, match="no period that starts"):
        ruled("only", "10:00-13:00")
    with pytest.raises(uetp.InputError, match="not in the calendar"):
        ruled("not", "2027-01-13 10:00-13:00")


def test_a_note_says_what_the_hours_close():
    with pytest.warns(UserWarning, match="hours of room Hall close Mon 2027-01-11 09:00 to exams of over 60 minutes"):
        roomed("Mon 10:00-11:00")
    with pytest.warns(UserWarning, match=r"close Mon 2027-01-11 09:00 \(it runs past 10:00\)"):
        ruled("not", "Mon 10:00-11:00", durations=None)


@pytest.mark.parametrize("make", [roomed, lambda value: ruled("not", value)])
def test_hours_change_the_fingerprint_only_where_they_cut_an_exam_off(make):
    assert fingerprint(make("Mon 12:00-17:00")) == fingerprint(make("Mon 14:00"))
    assert fingerprint(make("Mon 11:59-17:00")) != fingerprint(make("Mon 14:00"))


def test_a_room_that_closes_keeps_the_exam_that_ends_in_time():
    rooms = {"Hall": {"seats": 9, "closed": "10:00-17:00"}, "Lab": {"seats": 9, "penalty": 5}}
    result = uetp.solve(made := instance(rooms=rooms), threads=1)
    assert (result.status, result.cost, result.rooms) == ("optimal", 5, {"SHORT": {"Hall": 1}, "LONG": {"Lab": 1}})
    assert uetp.verify(made, result.certificate()).optimal


def test_a_room_that_is_closed_within_both_periods_of_a_day():
    calendar = [(at(0, 9), at(0, 12)), (at(0, 13), at(0, 16)), (at(1, 9), at(1, 12))]
    made = roomed("2027-01-11 10:00-14:00", calendar=calendar)
    assert uetp.solve(made, threads=1).timetable["LONG"] == 2
    broken = uetp.evaluate(made, {"SHORT": 0, "LONG": 0}).broken_rules
    assert broken == ("LONG in Mon 2027-01-11 09:00 ends at 12:00, and must end by 10:00, when room Hall closes",)


def test_a_timetable_that_runs_into_a_rule_s_hours_is_broken():
    [broken] = uetp.evaluate(ruled("not", "Mon 11:30-13:30"), {"SHORT": 0, "LONG": 0}).broken_rules
    assert broken.endswith("LONG in Mon 2027-01-11 09:00 ends at 12:00, and must end by 11:30")


def test_extra_time_may_run_into_closed_hours_with_a_warning():
    options = {"rooms": {"Hall": {"seats": 9, "closed": "12:00-13:00"}}, "students": {"bob": {"extra time": "25%"}}}
    made = ruled("not", "12:30-13:30", **options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert uetp.evaluate(made, {"SHORT": 0, "LONG": 0}).feasible
    said = "\n".join(str(each.message) for each in caught)
    assert "extra time in LONG runs from Mon 2027-01-11 09:00 until 12:45, past 12:00, when room Hall closes" in said
    assert "until 12:45, past 12:30, the limit of" in said


def test_republishing_takes_only_the_exam_that_would_be_running_out_of_a_room():
    rooms = {"Hall": {"seats": 9}, "Lab": {"seats": 9, "penalty": 5}}
    published = uetp.solve(instance(rooms=rooms, rules=[(list(MINUTES), "pin", 0)]), threads=1)
    rooms["Hall"]["closed"] = "Mon 10:00-11:00"
    result = uetp.solve(instance(rooms=rooms), threads=1, keep=published.timetable)
    assert (result.moved, result.rooms) == ((), {"SHORT": {"Hall": 1}, "LONG": {"Lab": 1}})
