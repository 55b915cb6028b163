"""Every kind of table, in generated layouts. Settings alone read each; without them it is read exactly, or refused.

`uetp init` then spells out whatever was guessed, and its project file must give the same instance.
"""

import random
import warnings
from collections import Counter
from datetime import datetime, timedelta
from itertools import product
from typing import NamedTuple

import pytest
from containers import as_html, as_ods, as_text, as_xls

import uetp
from uetp.common.errors import Unlikely
from uetp.rules.fingerprint import fingerprint

TITLES = {"ALG101": "Algebra", "ALG210": "Botany", "CAL101": "Calculus", "DRA330": "Drama", "DRA150": "Ecology"}
TITLES["FIN220"] = "Finance"
_draw = random.Random(1)
SITS = {str(50100 + 7 * number): _draw.sample(list(TITLES), _draw.randint(1, 4)) for number in range(20)}
_names = product(("Ada", "Ben", "Cai", "Dee", "Eli"), ("Ito", "Kay", "Lee", "Roy"))
NAMES = dict(zip(SITS, map(" ".join, _names), strict=True))
PAIRS = [(student, exam) for student, exams in SITS.items() for exam in exams]
PERIODS = [(datetime(2027, 1, day, at), datetime(2027, 1, day, at + 3)) for day in (13, 14, 15) for at in (9, 14)]
MINUTES = dict(zip(TITLES, (120, 90, 150, 60, 120, 90), strict=True))
ROOMS = {"North hall": (120, 0, ()), "Gym": (80, 5, (0, 1)), "B 12": (24, 0, ()), "Lab": (16, 20, (4, 5))}
EXTRA = {"50107": 25, "50135": 50, "50170": 25}
RULES = [("ALG101", "pin", "2027-01-13 09:00"), ("ALG210", "before", "CAL101"), ("DRA330", "not", "2027-01-15")]
PLAIN = {
    "enrolments": [("student", "exam"), *PAIRS],
    "calendar": [("start", "end"), *PERIODS],
}

ROLES = "student exam name title date start end duration room seats penalty closed extra_time rule value remark".split()  # noqa: SIM905  # fmt: skip
KNOWN = [
    "Student ID|Course code|Name|Title|Date|Start|End|Duration|Room|Seats|Penalty|Closed|Extra time|Rule|Value|Notes",
    "Matrikelnummer|Prüfung|Name|Titel|Datum|Beginn|Ende|Dauer|Raum|Plätze|Strafe|Gesperrt|Zeitzuschlag|Regel|Wert|Grund",
    "Alumno|Asignatura|Nombre|Título|Fecha|Inicio|Fin|Duración|Aula|Aforo|Penalidad|Cerrado|Adicional|Regla|Valor|Motivo",
]
UNKNOWN = [
    "Mwanafunzi|Somo|Jina|Kichwa|Tarehe|Kuanza|Mwisho|Muda|Chumba|Viti|Adhabu|Imefungwa|Nyongeza|Sheria|Thamani|Maoni",
    "นักศึกษา|วิชา|ชื่อ|เรื่อง|วันที่|เริ่ม|สิ้นสุด|ระยะเวลา|ห้อง|ที่นั่ง|โทษ|ปิด|เวลาเพิ่ม|กฎ|ค่า|หมายเหตุ",
    "|".join(f"F{number}" for number in range(17, 1, -1)),
]
ABOVE = [[], [], [["Winter session 2027"]], [["Northfield College"], ["Printed", "3 December 2026"], []]]


class Column(NamedTuple):
    key: str | None
    """The setting that names it, if any does."""
    word: str
    """The role whose word heads it, or else the heading itself."""
    cells: list


def column(key, cells, word=None):
    return Column(key, word or key, list(cells))


def decoys(draw, count, *others):
    """Columns that play no part."""
    remarks = column(None, (draw.choice(["", "", "checked", "see file"]) for _ in range(count - 1)), "remark")
    some = [remarks._replace(cells=["checked", *remarks.cells]), column(None, range(1, count + 1), "#"), *others]
    return draw.sample(some, draw.randint(0, len(some)))


def enrolments(draw):
    """The groups of columns, which may come in any order, and the settings that name no column."""
    layout = draw.choice(["pairs", "pairs", "halves", "cell", "student-rows", "exam-rows", "matrix"])
    students, names = column("student", SITS), column("ignore", NAMES.values(), "name")
    if layout in ("pairs", "halves"):
        pairs = draw.sample(PAIRS, len(PAIRS)) if draw.random() < 0.5 else PAIRS
        codes = [exam for _, exam in pairs]
        halves = [column("exam", (code[:3] for code in codes)), column("exam", (code[3:] for code in codes), "Nr")]
        others = decoys(draw, len(pairs), column(None, (NAMES[student] for student, _ in pairs), "name"))
        groups = [
            [column("student", (each for each, _ in pairs))],
            [column("exam", codes)] if layout == "pairs" else halves,
        ]
        return groups + [[each] for each in others], {"layout": "pairs"}
    if layout == "cell":
        gap = draw.choice(["; ", ", ", "|", "/", " "])
        groups = [[students], [column("exam", map(gap.join, SITS.values()))], [names]]
        return groups, {"layout": "student-rows", "separator": gap.strip() or "space"}
    if layout == "student-rows":
        wide = [
            column(None if at else "exam", ([*each, "", "", ""][at] for each in SITS.values()), "exam")
            for at in range(4)
        ]
        return [[students], wide, [names]], {"layout": layout}
    if layout == "exam-rows":
        lists = ("; ".join(student for student in SITS if exam in SITS[student]) for exam in TITLES)
        return [[column("exam", TITLES)], [column("student", lists)]], {"layout": layout, "separator": ";"}
    yes, no = draw.choice([("1", "0"), ("x", "")])
    marks = [column(None, (yes if exam in exams else no for exams in SITS.values()), exam) for exam in TITLES]
    flag = column("ignore", (yes if at % 3 else no for at in range(len(SITS))), "Commuter")
    return [[students], marks, *draw.sample([[names], [flag]], draw.randint(0, 2))], {"layout": layout}


def calendar(draw):
    form = draw.choice(["%Y-%m-%d", "%d/%m/%Y", "%d.%m.%Y", "%d %b %Y"])
    dates = column("date", (start.strftime(form) for start, _ in PERIODS))
    starts, ends = (column(role, (f"{each[at]:%H:%M}" for each in PERIODS)) for at, role in enumerate(("start", "end")))
    ranges = column("start", (f"{start:%H:%M}-{end:%H:%M}" for start, end in PERIODS))
    times = draw.choice([[starts, ends], [starts, column("duration", ["180"] * len(PERIODS))], [ranges]])
    seats = [column("seats", (100 + 10 * at for at in range(len(PERIODS))))]
    return [[each] for each in (dates, *times, *seats, *decoys(draw, len(PERIODS)))], {}


def exams(draw):
    ends = (f"{PERIODS[0][0] + timedelta(minutes=each):%H:%M}" for each in MINUTES.values())
    lengths = draw.choice(
        [
            [column("duration", map(str, MINUTES.values()))],
            [column("duration", (f"{each // 60}:{each % 60:02}" for each in MINUTES.values()))],
            [column("start", ["09:00"] * len(MINUTES)), column("end", ends)],
        ]
    )
    return [
        [each] for each in (column("exam", TITLES), column("title", TITLES.values()), *lengths, *decoys(draw, 6))
    ], {}


def rooms(draw):
    seats, penalties, closed = zip(*ROOMS.values(), strict=True)
    days = (f"{PERIODS[each[0]][0]:%Y-%m-%d}" if each else "" for each in closed)
    columns = [column("room", ROOMS), column("seats", seats), column("penalty", penalties), column("closed", days)]
    return [[each] for each in (*columns, *decoys(draw, len(ROOMS)))], {}


def students(draw):
    form = draw.choice(["{}%", "+{} %", "Extra time ({}%)"])
    extra = column("extra_time", (form.format(EXTRA[each]) if each in EXTRA else "" for each in SITS))
    return [[each] for each in (column("student", SITS), column("name", NAMES.values()), extra, *decoys(draw, 20))], {}


def rules(draw):
    columns = [
        column(role, cells) for role, cells in zip(("exam", "rule", "value"), zip(*RULES, strict=True), strict=True)
    ]
    return [[each] for each in (*columns, *decoys(draw, len(RULES)))], {}


TABLES = {each.__name__: each for each in (enrolments, calendar, exams, rooms, students, rules)}


def values(kind, instance):
    """What the instance has of one kind of table, beside what it should have."""
    office = instance.office
    if kind == "enrolments":
        rows = zip(instance.students, instance.enrolled.students, strict=True)
        pairs = {(student, instance.exams[exam].replace(" ", "")) for student, exams in rows for exam in exams}
        return (pairs, len(instance.exams)), (set(PAIRS), len(TITLES))
    if kind == "calendar":
        return [(each.start, each.end, each.seats) for each in instance.calendar], [
            (*each, 100 + 10 * at) for at, each in enumerate(PERIODS)
        ]
    if kind == "exams":
        return instance.durations, MINUTES
    if kind == "rooms":
        return {each.name: (each.seats, each.penalty, each.closed) for each in office.rooms}, ROOMS
    if kind == "students":
        extra = {instance.students[at]: each.extra_percent for at, each in office.arrangements.items()}
        return {student: percent for student, percent in extra.items() if percent}, EXTRA
    found = [(each.kind, [instance.exams[exam] for exam in each.exams], each.periods) for each in instance.rules]
    return found, [("only", ["ALG101"], (0,)), ("before", ["ALG210", "CAL101"], ()), ("not", ["DRA330"], (4, 5))]


def generated(kind, seed, save):
    """The arguments of `read`, the settings that describe the table, and whether its headings mean anything."""
    draw = random.Random(f"{kind} {seed}")
    groups, settings = TABLES[kind](draw)
    draw.shuffle(groups)
    columns = [each for group in groups for each in group]
    language = draw.choice([*KNOWN, *UNKNOWN, *([None] if settings.get("layout") != "matrix" else [])])
    words = dict(zip(ROLES, (language or KNOWN[0]).split("|"), strict=True))
    header, above = [words.get(each.word, each.word) for each in columns], draw.choice(ABOVE if language else ABOVE[:3])
    rows = [*above, *([header] if language else []), *map(list, zip(*(each.cells for each in columns), strict=True))]
    by_heading = language and draw.random() < 0.7
    for at, each in enumerate(columns):
        if each.key:
            name = header[at] if by_heading and header.count(header[at]) == 1 else str(at + 1)
            settings[each.key] = f"{settings[each.key]}+{name}" if each.key in settings else name
    settings["header"] = len(above) + 1 if language else 0
    if by_heading and draw.random() < 0.5 and not any(str(each).isdecimal() for each in list(settings.values())[:-1]):
        del settings["header"]
    container = draw.choice(["csv", "csv", "xlsx", "xls", "ods", "html"])
    if container == "csv":
        path = save("table.csv", as_text(rows, draw.choice(",;\t")).encode(draw.choice(["utf-8", "utf-16"])))
    else:
        sheets = {"About": [["This workbook is for the winter session."]], "Data": rows}
        path = save(
            f"table.{container}", {"xlsx": dict, "xls": as_xls, "ods": as_ods, "html": as_html}[container](sheets)
        )
        settings["sheet"] = "table 2" if container == "html" else "Data"
    files = {name: save(f"{name}.csv", as_text(rows)) for name, rows in PLAIN.items()} | {kind: path}
    return files, settings, language in KNOWN


def read(files, **more):
    """The instance, and whether it was questioned."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        instance = uetp.read(
            files["enrolments"], **{kind: files[kind] for kind in files if kind != "enrolments"}, **more
        )
    return instance, any(each.category is Unlikely for each in caught)


@pytest.mark.parametrize("count", [15, pytest.param(150, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", TABLES)
def test_any_table_is_read_by_settings_and_never_misread_without(cli, save, tmp_path, kind, count):
    seen = Counter()
    for seed in range(count):
        files, settings, meaningful = generated(kind, seed, save)
        instance, questioned = read(files, settings={kind: settings})
        found, expected = values(kind, instance)
        assert (found, questioned) == (expected, False), (seed, settings)
        try:
            instance, questioned = read(files)
        except uetp.InputError:
            seen[meaningful, "refused"] += 1
            continue
        assert values(kind, instance)[0] == expected, seed
        seen[meaningful, "questioned" if questioned else "read"] += 1
        options = [each for name, path in files.items() for each in (f"--{name}", path)][1:]
        assert cli("init", *options, "-o", tmp_path / "project.toml").status == 0
        assert fingerprint(read({"enrolments": tmp_path / "project.toml"})[0]) == fingerprint(instance), seed
    assert seen[True, "read"] >= seen[True, "refused"] + seen[True, "questioned"], seen
