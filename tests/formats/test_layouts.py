"""One known instance in many generated layouts, with decoys beside it. It is read exactly, or refused."""

import random
import warnings
from collections import Counter

import pytest
from containers import as_html, as_ods, as_text, as_xls

import uetp

EXAMS = {
    "ALG101": "Algebra",
    "BOT210": "Botany",
    "CAL102": "Calculus",
    "DRA330": "Drama",
    "ECO150": "Ecology",
    "FIN220": "Finance",
    "GEO115": "Geology",
}
_draw = random.Random(0)
SITS = {50100 + 7 * number: _draw.sample(list(EXAMS), _draw.randint(1, 4)) for number in range(24)}
NAMES = dict(zip(SITS, (f"{a} {b}" for a in "Ada Ben Cai Dee Eli Fay".split() for b in "Ito Kay Lee Roy".split())))  # noqa: B905, SIM905
KNOWN = {(str(student), exam) for student, exams in SITS.items() for exam in exams}

ROLES = ("student", "exam", "name", "title", "grade", "term", "date", "room", "seats", "duration", "start", "teacher")
LANGUAGES = [
    "Student ID|Course code|Student name|Course title|Grade|Term|Date|Room|Seats|Duration|Start|Lecturer",
    "roll_no|subject|name|subject_name|marks|semester|registered|venue|capacity|minutes|time|invigilator",
    "Matrikelnummer|Prüfung|Name|Bezeichnung|Note|Semester|Datum|Raum|Plätze|Dauer|Beginn|Prüfer",
    "N° étudiant|Code épreuve|Nom|Libellé|Résultat|Semestre|Date|Salle|StudentRooms|Durée|Début|Enseignant",
    "Alumno|Asignatura|Nombre|Título|Nota|Cuatrimestre|Fecha|Aula|Aforo|Duración|Inicio|Profesor",
    "Öğrenci No|Ders Kodu|Ad Soyad|Ders Adı|Not|Dönem|Tarih|Derslik|Kapasite|Süre|Başlangıç|Gözetmen",  # noqa: RUF001
    "Студент|Экзамен|ФИО|Название|Оценка|Семестр|Дата|Аудитория|Мест|Длительность|Начало|Преподаватель",
    "学号|课程代码|姓名|课程名称|成绩|学期|日期|教室|容量|时长|开始时间|教师",
]
UNKNOWN = "Mwanafunzi|Somo|Jina|Kichwa|Alama|Muhula|Tarehe|Chumba|Viti|Muda|Kuanza|Mwalimu"
TITLES = [[], [], [["Winter session 2027"]], [["Northfield College"], ["Printed", "3 December 2026"], []]]


def enrolment_table(draw, words, identifier):
    """Its headings and its rows."""
    shape = draw.choice(["pairs"] * 4 + ["columns", "list", "by exam", "matrix"])
    if shape == "columns":
        return [words["student"], *(f"{words['exam']} {number}" for number in (1, 2, 3, 4))], [
            [identifier(student), *exams] for student, exams in SITS.items()
        ]
    if shape == "list":
        gap = draw.choice(["; ", ", ", "|", " "])
        return [words["student"], words["exam"]], [[identifier(each), gap.join(SITS[each])] for each in SITS]
    if shape == "by exam":
        rows = [[exam, "; ".join(str(each) for each in SITS if exam in SITS[each])] for exam in EXAMS]
        return [words["exam"], words["student"]], rows
    if shape == "matrix":
        yes, no = draw.choice([(1, 0), ("x", ""), (1, "")])
        rows = [[identifier(each), *(yes if exam in SITS[each] else no for exam in EXAMS)] for each in SITS]
        return [words["student"], *EXAMS], rows
    roles = ["student", "exam", *draw.sample(["name", "title", "grade", "term", "date", "row"], draw.randint(0, 3))]
    draw.shuffle(roles)
    pairs = [(student, exam) for student, exams in SITS.items() for exam in exams]
    if draw.random() < 0.5:
        draw.shuffle(pairs)
    records = [
        {
            "student": identifier(student),
            "exam": exam,
            "name": NAMES[student],
            "title": EXAMS[exam],
            "grade": draw.choice("ABCDF"),
            "term": "2027W",
            "date": f"2026-10-{draw.randint(10, 28)}",
            "row": number,
        }
        for number, (student, exam) in enumerate(pairs, 1)
    ]
    return [words.get(role, "#") for role in roles], [[record[role] for role in roles] for record in records]


def decoys(draw, words, identifier):
    tables = {
        "room seats": [[f"{block}{number}", 10 * number % 170] for block in ("NB", "SB") for number in (101, 102, 205)],
        "exam title duration": [[exam, title, draw.choice([90, 120])] for exam, title in EXAMS.items()],
        "exam title": list(map(list, EXAMS.items())),
        "exam teacher": [[exam, draw.choice(["Dr Okoro", "Dr Lund", "Prof Vance"])] for exam in EXAMS],
        "student name": [[identifier(student), name] for student, name in NAMES.items()],
        "date start": [[f"2027-01-{day}", start] for day in (11, 12, 13) for start in ("09:00", "14:00")],
    }
    return [
        ([words[role] for role in key.split()], tables[key]) for key in draw.sample(list(tables), draw.randint(0, 3))
    ]


def layout(seed, save):
    """The files, and whether their headings mean anything."""
    draw = random.Random(seed)
    language = draw.choice([*LANGUAGES, UNKNOWN, None, None])
    words = dict(zip(ROLES, (language or UNKNOWN).split("|"), strict=True))
    identifier, spell = draw.choice([str, int, float]), draw.choice([str, str, str.upper])
    tables = [enrolment_table(draw, words, identifier), *decoys(draw, words, identifier)]
    tables = [
        [*draw.choice(TITLES), *[list(map(spell, header))] * bool(language or "ALG101" in header), *rows]
        for header, rows in tables
    ]
    draw.shuffle(tables)
    sheets = {f"Sheet{number}": rows for number, rows in enumerate(tables, 1)}
    container = draw.choice(["csv", "csv", "xlsx", "xls", "ods", "html"])
    if container == "csv":
        separator, encoding = draw.choice(",;\t"), draw.choice(["utf-8", "utf-8-sig", "utf-16"])
        paths = [save(f"{name}.csv", as_text(rows, separator).encode(encoding)) for name, rows in sheets.items()]
    else:
        write = {"xlsx": dict, "xls": as_xls, "ods": as_ods, "html": as_html}[container]
        paths = [save(f"export.{container.replace('html', 'xls')}", write(sheets))]
    return paths, language in LANGUAGES


def outcome(paths):
    try:
        with warnings.catch_warnings(action="ignore"):
            instance = uetp.read(paths, 6)
    except uetp.InputError:
        return "refused"
    rows = zip(instance.students, instance.enrolled.students, strict=True)
    found = {(student, instance.exams[exam]) for student, exams in rows for exam in exams}
    return "read" if (found, len(instance.exams), len(instance.students)) == (KNOWN, len(EXAMS), len(SITS)) else "wrong"


@pytest.mark.parametrize("count", [200, pytest.param(2000, marks=pytest.mark.slow)])
def test_a_layout_is_read_exactly_or_refused(save, count):
    seen = Counter()
    for seed in range(count):
        paths, meaningful = layout(seed, save)
        found = outcome(paths)
        assert found != "wrong", seed
        seen[meaningful, found] += 1
    assert seen[True, "read"] >= 9 * seen[True, "refused"]
