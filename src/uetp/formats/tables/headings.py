# ruff: noqa: RUF001 (letters of other alphabets are the point here)
"""What a column's heading says that it holds, in common languages."""

import re
from enum import IntEnum

from uetp.formats.tables.labels import Vocabulary, words

STUDENT = Vocabulary(
    """student* stud stu std roll* matric* matrik* admn admission* candida* kandida* learner* pupil* examinee* reg
    regno regd usn emplid enrollee öğrenci* ogr étudiant* élève* alumn* aluno* aluna* estudiant* estudant* schüler*
    studier* prüfling* leerling* opiskelija* hallgató* mahasiswa nim npm sinh album* indeks* студент* учащ* 学号
    学生* 学籍* 學號 學生* 考生* 학번 학생* طالب الطالب סטודנט φοιτητ* teilnehmer* elev elever uczeń uczniowie mssv
    neptun"""
)
SITTING = Vocabulary(
    """exam exams examination* examen* exame* examcode examid paper* assessment* sınav* épreuve* prova* esame esami
    prüfung* klausur* tentamen* egzamin* экзамен* 考试* 試験* zkouška* vizsga*"""
)
EXAM = Vocabulary(  # An exam is often named by its course.
    f"""{SITTING.text} course* crs crn sub subj subject* subcode module* modul* unit units ders* cours matière* ue
    asignatura* materia materias curso* disciplina* insegnament* corso corsi kurs* fach fächer vak vakken vakcode
    przedmiot* předmět* tárgy* tantárgy* matakuliah kuliah mk предмет* дисциплин* курс* 课程* 科目* 課程* 과목* 교과목*
    مقرر المقرر مادة المادة קורס μάθημα* lehrveranstaltung* emne*"""
)
PERSON = Vocabulary("id uid sid pid netid login user username email mail dni nia nif rut person* enrol* registration")
LESSON = Vocabulary("class classes test tests code kod kodu codigo codice")
NUMBER = Vocabulary(
    "id no nr nbr num number* code* kod* cod codigo codice numer* numara* nummer n key ref sigla номер код رقم رمز"
)
NAME = Vocabulary(
    """name* *name title* surname nom nome nombre *naam ad adı soyad* titel intitulé descr* nazwa nama имя фио название
    اسم prénom apellido* cognome sobrenome nazwisko imię jméno příjmení název фамилия наименование bezeichnung titre
    titolo título libellé navn namn 姓名 氏名 名称 이름 성명"""
)
GIVEN_NAME = Vocabulary("first* given fore* vorname* voornaam prénom imię jméno")
DATE = Vocabulary("date* *datum day days tag jour fecha día data giorno tarih* gün dag dzień дата день 日期 日付 날짜")
TIME = Vocabulary(
    "time* *zeit heure* horaire* hora horas horario* ora orario saat* *tijd tid godzina čas время 时间 時間 시간"
)
START = Vocabulary(
    """start* begin* *beginn from von ab anfang début inicio início comienzo desde inizio dalle aanvang başla*
    początek rozpoczęci* od začátek начал* 开始* 開始* 시작*"""
)
END = Vocabulary(
    """end ends ending endtime enddate finish* until to till *ende bis fin fine fim eind* bitiş* hasta alle término
    koniec zakończeni* do konec slut* конец окончани* 结束* 終了* 종료*"""
)
DURATION = Vocabulary(
    """duration* dur length minutes mins min hours hrs *dauer durée durata duración duração süre* *duur minuten minutos
    minuti stunden trwania délka varighet längd длительность продолжительность 时长 考试时长 試験時間"""
)
PERIOD = Vocabulary("period* slot* timeslot* session* sesión sessão sitting* sitzung oturum créneau termin turno")
ROOM = Vocabulary(
    """room* classroom* venue* hall halls location* *raum raumn* räume *saal säle salle* aula aulas aule sala salas
    sale salon* derslik* *zaal zalen lokaal lokal rum učebna místnost аудитори* 教室* 考场* 강의실*"""
)
SEATS = Vocabulary(
    """seat* capacit* capacidad* cap places *plätze sitze *kapazität plazas aforo asientos posti capienza lugares
    lotação kapasite* kontenjan* *plaatsen miejsc* pojemność kapacita platser мест места вместимость 容量 座位* 定員
    좌석*"""
)
PENALTY = Vocabulary("penalt* pénalité* penalidad* penalizac* penalità strafe* malus ceza cost")
EXTRA = Vocabulary(
    """extra* additional extended extension verlängerung* *zuschlag zusatz* nachteilsausgleich supplémentaire* tiers
    majoré adicional aggiuntivo ek dodatkow* дополнительн*"""
)
RULE = Vocabulary(
    "rule* constraint* restriction* regel* règle* contrainte* regla* regola* regra* kural* правил* vincol*"
)
COUNT = Vocabulary(
    """count counts total* size headcount shared common both overlap* clash* conflict* weight* anzahl *zahl effectif*
    communs gemeinsam* comunes comuni ortak sayısı aantal cantidad liczba počet количество 人数"""
)
COHORT = Vocabulary("cohort* kohort* coorte*")
_HEADS = Vocabulary("count size headcount total enrolled enrolment* enrollment* expected anzahl effectif* aantal")
_OF_HEADS = Vocabulary("head number no num of cohort group class")
REMARK = Vocabulary(
    """comment* note* reason* remark* why who requested owner description bemerkung* kommentar* grund remarque*
    observa* motivo açıklama opmerking* uwagi"""
)
OPEN = Vocabulary("availab* use used usable open active enabled include* verfügbar aktiv disponib*")
CLOSED = Vocabulary(
    """closed closure* unavailab* blocked not geschlossen gesperrt sperr* fermé* fermeture* indisponib* cerrad* chius*
    fechad* kapalı gesloten"""
)
STAFF = Vocabulary(
    """instructor* teacher* lecturer* staff coordinator* leader convenor* invigilator* proctor* examiner* supervisor*
    tutor* advis* professor* profesor* prüfer* dozent* aufsicht* enseignant* surveillant* docent* gözetmen* contact
    öğretim* lehrer* lehrende* professeur* prowadząc* wykładowc* vyučující преподавател* экзаменатор* 教师* 教師* 教員*
    任课* 监考* 교수*"""
)
_PROPERTY = Vocabulary(
    """type* kind category date* day time* slot* period* session* room* venue credit* ects faculty grade*
    mark marks score* result* year semester* term level programme program department dept status section
    group count total* duration length mode campus gender phone fee attempt* board datum tarih* fecha raum
    typ tür türü tipo note sem nota notu résultat* voto cijfer ocena оценка 成绩 成績 semestr* dönem семестр 学期
    학기"""
)
TOTAL = Vocabulary("total* sum summe gesamt* toplam somme suma soma totaal razem count итого всего 合计 合計")
STAMP = Vocabulary(
    "printed generated exported created page date gedruckt erstellt stand seite imprimé édité impreso página stampato"
)
YES = {"1", "x", "y", "*", "✓", "✔"} | {
    "yes",
    "true",
    "ja",
    "oui",
    "si",
    "sí",
    "sì",
    "sim",
    "evet",
    "wahr",
    "vrai",
    "tak",
    "да",
}
NO = {"", "0", "-", "–", "n", "no", "false", "nein", "nee", "non", "não", "hayır", "falsch", "faux", "nie", "нет"}
NOTHING = {"", "-", "–", "n/a", "null", "none", "nan"}
UNAVAILABLE, AT_MOST = ("unavailable", "unavailability", "not available"), "at most"  # Whole headings.
_ATTACHED_NUMBER = ("nummer", "nr", "code", "id", "号", "代码", "コード")
_ATTACHED_NAME = ("name", "naam", "titel", "名", "名称")


class Evidence(IntEnum):
    """How surely a heading says that its column names the students, or the exams."""

    NONE = 0
    ANY_NAME = 1  # "name"
    NAME = 2  # "student name"
    HINT = 3  # "email"
    WORD = 4  # "student"
    ID = 6  # "student number"


def is_property(heading: str) -> bool:
    """Whether the column says something of a student or an exam, and so holds neither."""
    return any(each.occurs(heading) for each in (_PROPERTY, STAFF, SEATS, DURATION, DATE, TIME))


def _score(heading: str, role: Vocabulary, other: Vocabulary, hint: Vocabulary) -> Evidence:
    parts = words(heading)
    if len(parts) > 6 or is_property(heading) or is_count(heading) or parts == ("student", "penalty"):
        return Evidence.NONE
    if not any(map(role.has, parts)):
        plain = all(hint.has(word) or NUMBER.has(word) or word in ("e", "address") for word in parts)
        return Evidence.HINT if plain and any(map(hint.has, parts)) else Evidence.NONE
    if ROOM.occurs(heading) or (role is EXAM and any(map(other.has, parts))):  # "Exam candidate" is a student.
        return Evidence.NONE
    if any(NAME.has(word) and not role.has(word) for word in parts):
        return Evidence.NAME
    if any(map(NUMBER.has, parts)) or "#" in heading or parts[-1].endswith(_ATTACHED_NUMBER):
        return Evidence.ID
    return Evidence.HINT if parts[-1].endswith(_ATTACHED_NAME) else Evidence.WORD


def student_score(heading: str) -> Evidence:
    """How surely a heading names students."""
    any_name = NAME.covers(heading) and not exam_score(heading) and not is_count(heading)
    return _score(heading, STUDENT, EXAM, PERSON) or (Evidence.ANY_NAME if any_name else Evidence.NONE)


def exam_score(heading: str) -> Evidence:
    """How surely a heading names exams."""
    return _score(heading, EXAM, STUDENT, LESSON)


def is_count(heading: str) -> bool:
    """Whether it is like "number of students", which is not "student number"."""
    return COUNT.occurs(heading) or bool(
        re.match(r"(?i)(?:(?:number|no|num|#)\W*of|nombre d\w?|n[uú]mero de)\W*\w+s\b", heading)
    )


def is_plural(heading: str) -> bool:
    """Whether it says "students", and so may head their number."""
    endings = ("s", "en", "de", "ti", "ler")
    return not NUMBER.occurs(heading) and any(STUDENT.has(word) and word.endswith(endings) for word in words(heading))


def is_head_count(heading: str) -> bool:
    """Whether it says "students", "number of students", "head count" or the like, and nothing else."""
    parts = words(heading)
    if not all(_HEADS.has(word) or _OF_HEADS.has(word) or STUDENT.has(word) for word in parts):
        return False
    is_number = NUMBER.occurs(heading) and not is_count(heading)  # As in "enrolment number".
    return not is_number and (is_count(heading) or is_plural(heading) or _HEADS.covers(heading))


def is_known(heading: str) -> bool:
    """Whether a heading has any word that we know."""
    named = (ROOM, START, END, PERIOD, PENALTY, RULE, COUNT, REMARK, NAME, CLOSED, EXTRA)
    return bool(student_score(heading) or exam_score(heading) or is_property(heading)) or any(
        each.occurs(heading) for each in named
    )


def is_row_of_totals(cells: list[str]) -> bool:
    """Whether a row has a word such as Total, and nothing else but numbers."""
    opening, *rest = filter(None, cells)
    return not re.search(r"[^\W\d]", " ".join(rest)) and is_total(opening)


def is_total(cell: str) -> bool:
    """Whether a cell opens a row or column of totals."""
    return not re.search(r"[^\W\d]\d", cell) and len(parts := words(cell)) <= 3 and any(map(TOTAL.has, parts))
