# ruff: noqa: RUF001 (letters of other alphabets are the point here)
"""How well a column's heading names a student or an exam, in common languages. 0 is not at all."""

import re

from uetp.formats.tables.labels import Vocabulary, words

STUDENT = Vocabulary(
    """student* stud stu std roll* matric* matrik* admn admission* candida* kandida* learner* pupil* examinee* reg regno
    regd usn emplid enrollee öğrenci* ogr étudiant* élève* alumn* aluno* aluna* estudiant* estudant* schüler* studier*
    prüfling* leerling* opiskelija* hallgató* mahasiswa nim npm sinh album* indeks* студент* учащ* 学号 学生* 学籍* 學號
    學生* 考生* 학번 학생* طالب الطالب סטודנט φοιτητ*"""
)
EXAM = Vocabulary(
    """exam exams examination* examen* exame* examcode examid course* crs crn sub subj subject* subcode module* modul*
    paper* unit units assessment* ders* sınav* cours matière* épreuve* ue asignatura* materia* curso* disciplina* prova*
    esame esami insegnament* corso corsi prüfung* klausur* kurs* fach fächer vak vakken vakcode tentamen* przedmiot*
    egzamin* předmět* tárgy* matakuliah kuliah mk экзамен* предмет* дисциплин* курс* 课程* 科目* 考试* 課程* 試験* 과목*
    교과목* مقرر المقرر مادة المادة קורס μάθημα*"""
)
PERSON = Vocabulary("id uid sid pid netid login user username email mail dni nia nif rut person* enrol* registration")
LESSON = Vocabulary("class classes test tests code kod kodu codigo codice")
NUMBER = Vocabulary(
    "id no nr nbr num number* code* kod* cod codigo codice numer* numara* nummer n key ref sigla номер код رقم رمز"
)
NAME = Vocabulary(
    "name* title* surname nom nome nombre naam ad adı soyad* titel intitulé descr* nazwa nama имя фио название اسم"
)
PROPERTY = Vocabulary(
    """type* kind category date* day time* slot* period* session* room* venue credit* ects instructor* teacher*
    lecturer* staff coordinator leader faculty grade* mark marks score* result* year semester* term level programme
    program department dept status section group count total* duration length mode campus gender phone fee
    attempt* board datum tarih* fecha raum typ tür türü tipo note"""
)
TOTAL = Vocabulary("total* sum summe gesamt* toplam somme suma soma totaal razem count итого всего 合计 合計")
_ATTACHED = {2: ("nummer", "nr", "code", "id", "号", "代码", "コード"), -1: ("name", "naam", "titel", "名", "名称")}


def _score(heading: str, role: Vocabulary, other: Vocabulary, hint: Vocabulary) -> int:
    parts = words(heading)
    if len(parts) > 6 or any(map(PROPERTY.has, parts)):
        return 0
    if not any(map(role.has, parts)):
        plain = all(hint.has(word) or NUMBER.has(word) or word in ("e", "address") for word in parts)
        return 3 if plain and any(map(hint.has, parts)) else 0
    if role is EXAM and any(map(other.has, parts)):  # "Exam candidate number" is a student's.
        return 0
    if any(map(NAME.has, parts)):
        return 2
    attached = max((bonus for bonus, endings in _ATTACHED.items() if parts[-1].endswith(endings)), default=0)
    return 6 if any(map(NUMBER.has, parts)) or "#" in heading else 4 + attached


def student_score(heading: str) -> int:
    """6 for "student number", 4 for "student", 3 for "email", 2 for "student name" and 1 for "name"."""
    return _score(heading, STUDENT, EXAM, PERSON) or int(bool(words(heading)) and all(map(NAME.has, words(heading))))


def exam_score(heading: str) -> int:
    return _score(heading, EXAM, STUDENT, LESSON)


def is_total(cell: str) -> bool:
    """Whether a cell opens a row or column of totals."""
    parts = words(cell)
    return len(parts) <= 3 and not re.search(r"[^\W\d]\d", cell) and any(map(TOTAL.has, parts))
