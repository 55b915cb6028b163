"""Read a table of rules: an exam, the rule, the periods, exams or rooms that it is about, and a wish's weight."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from uetp.common.errors import MOST_EXAMS_OF_A_STUDENT
from uetp.formats.tables.headings import DATE, END, PERIOD, REMARK, ROOM, RULE, START, TIME, YES, Evidence, exam_score
from uetp.formats.tables.labels import LabelIndex, Vocabulary, folded, words
from uetp.formats.tables.office.limits import MOST_DAYS, weight_in
from uetp.formats.tables.office.room_index import RoomIndex
from uetp.formats.tables.office.table import ListTable, exams_in, is_blank, labels_in, members
from uetp.formats.tables.sheet import SAMPLE_ROWS, Faults, Sheet, Unreadable, filled
from uetp.formats.tables.times.hours import Hours
from uetp.formats.tables.times.periods import PeriodIndex
from uetp.model.office import RuleRow
from uetp.rules.catalogue import ROW_RULES
from uetp.rules.periods import Only, PeriodRule, Skip
from uetp.rules.relations import GroupRule, Relation

PINS = ("pin", "pinned", "fix", "fixed")
BOUNDS = ("not before", "not after", "only before", "only after")  # The second word opens the value.
KINDS = {word: kind for kind, rule in ROW_RULES.items() for word in (kind, *rule.words)}
KINDS |= {word: KINDS[word.split()[0]] for word in BOUNDS}
VALUE = Vocabulary("value* wert* valeur* valor* değer* waarde* when with other target argument* or alt*")
EFFECTS = {"weight": "makes a rule a wish, which may be broken at that cost"}
_NAMES = ["pin", *(f"N {kind}" if rule.takes_days else kind for kind, rule in ROW_RULES.items())]
NAMES = f"{', '.join(_NAMES[:-1])} or {_NAMES[-1]}"
_DAYS = re.compile(r"(?:at\s+least\s+)?([-+]?\d[\d.,]{0,11})[\s_-]*(?=day)", re.IGNORECASE)


def rule_word(cell: str) -> str:
    """The cell as one of KINDS, without any number of days before it; or else empty."""
    if days := _DAYS.match(cell):
        word = rule_word(cell[days.end() :])
        return word if word and ROW_RULES[KINDS[word]].takes_days else ""
    word = " ".join(words(cell.lower())) if len(cell) < 24 and not re.search(r"\d", cell) else ""
    return word if word in KINDS else ""


def read_rules(
    sheets: Sequence[Sheet], exams: LabelIndex, periods: PeriodIndex, rooms: RoomIndex
) -> tuple[list[RuleRow], list[str]]:
    """The rules, and what to tell of them. Without rooms, those that are about rooms are set aside."""
    faults, rules, remarks, aside = Faults(), [], [], []
    for sheet in sheets:
        reader = _Reader(sheet, exams, periods, rooms)
        for line, cells in reader.table.body:
            reader.table.rules.append(reader.spelled_out(line, cells))
            with faults.about(sheet, line):
                rules += (found := reader.rules(line, cells))
                aside += [] if found else [sheet.place(line)]
        remarks += [*reader.table.described(), *reader.table.effects(EFFECTS)]
    faults.check()
    if aside:
        remarks.append(f"{len(aside)} on rooms set aside, as no rooms are given (--rooms), the first at {aside[0]}")
    return rules, remarks


class _Reader:
    """Finds the columns of one table of rules, and reads its rows."""

    def __init__(self, sheet: Sheet, exams: LabelIndex, periods: PeriodIndex, rooms: RoomIndex) -> None:
        self.exams, self.periods, self.rooms = exams, periods, rooms
        self.table = table = ListTable(sheet, self._is_rule)
        header = table.header
        if len(header) < 2 or not (table.body or any(map(exam_score, header))):
            raise sheet.error(sheet.rows[0][0], "expected the columns exam, rule and value, such as MATH1, pin, 0")

        def rank(column: int) -> tuple[bool, int, bool]:
            return RULE.covers(header[column]), sum(map(bool, map(rule_word, table.columns[column]))), column == 1

        def known_exams(column: int) -> tuple[bool, bool]:
            labels = [next(labels_in(cell, self._is_exam), "") for cell in table.columns[column][:SAMPLE_ROWS]]
            return exam_score(header[column]) >= Evidence.HINT, 2 * sum(map(self._is_exam, labels)) > len(labels)

        table.take_one("weight", table.titled("weight", "weights"))
        table.take("rule", sorted(table.free, key=rank, reverse=True)[:1])
        rest = [column for column in table.free if not REMARK.occurs(header[column])] or table.free
        rest.sort(key=lambda column: "" in table.columns[column])  # Every rule has an exam, but not always a value.
        table.take("exam", sorted(rest, key=known_exams, reverse=True)[:1])
        for role in ("rule", "exam"):
            if not table.roles[role]:
                raise table.ask_for(role, f"no column gives the {role}")
        rest = [column for column in table.free if column in rest and exam_score(header[column]) != Evidence.NAME]
        rest = [column for column in rest if not (table.is_serial(column) and table.body[1:])] or rest
        named = [column for column in rest if self._heads_values(header[column])]
        if not any(header[column] for column in named) and len(headed := [each for each in rest if header[each]]) > 1:
            named = table.take_one("value", headed)
        self.values = table.take("value", named if any(header[column] for column in named) else rest)

    @staticmethod
    def _heads_values(heading: str) -> bool:
        """Whether a column with this heading holds values. A priority of 1 is not period 1."""
        known = (VALUE, DATE, TIME, START, END, PERIOD, ROOM)
        return (
            (not words(heading) and heading != "#")
            or exam_score(heading) >= Evidence.HINT
            or any(each.occurs(heading) for each in known)
        )

    def _is_rule(self, cells: list[str]) -> bool:
        if any(map(self._is_exam, cells)):
            return filled(cells) > 1
        return any(map(rule_word, cells)) and not any(map(RULE.covers, cells))

    def _is_exam(self, label: str) -> bool:
        return self.exams.find(label) is not None

    def spelled_out(self, line: int, cells: list[str]) -> dict[str, Any]:
        """A row as the cells of a table with the columns exam, rule, value and weight, even if it has a fault."""
        written, weight, values = self.table.cell(cells, "rule"), self.table.cell(cells, "weight"), self._values(cells)
        word, days = rule_word(written), _DAYS.match(written)
        return {
            "line": line,
            "place": self.table.sheet.place(line),
            "exam": str(self.table.cell(cells, "exam")),
            "rule": f"{days[1]} {word}" if days and word else word or str(written),
            "value": "; ".join(values),
            "weight": "" if is_blank(weight) else str(weight),
        }

    def rules(self, line: int, cells: list[str]) -> list[RuleRow]:
        """The rules of a row. There are none if it is about rooms, and no rooms are given."""
        written, weight = self.table.cell(cells, "rule"), self.table.cell(cells, "weight")
        if not (word := rule_word(written)):
            raise Unreadable(f"is not a rule: use {NAMES}", written)
        days, values = _days(written, word), self._values(cells)
        said = " ".join(filter(None, (self.table.cell(cells, "exam"), str(days or ""), word, "; ".join(values))))
        text = f"{self.table.sheet.place(line)} ({said})"
        rows = self._firm_rules(word, exams_in([self.table.cell(cells, "exam")], self.exams), values, text)
        if is_blank(weight):
            return [replace(row, days=days) for row in rows]
        if any(row.kind == Skip.kind or (row.kind == "room" and not row.rooms) for row in rows):
            name = "skip" if rows[0].kind == Skip.kind else "room none"
            raise Unreadable(f"'{name}' takes no weight, as it cannot be broken: leave the weight empty")
        cost = weight_in(weight)
        return [replace(row, days=days, weight=cost) for row in rows]

    def _firm_rules(self, word: str, exams: tuple[int, ...], values: list[str], text: str) -> list[RuleRow]:
        """The rules that a word makes of these exams and values, without a weight or a number of days."""
        kind = KINDS[word]
        if not exams:
            raise Unreadable(f"'{word}' needs an exam")
        if kind in ("before", "after") and len(values) == 1 and self._is_moment(values[0]):
            kind, values = "only", [f"{kind} {values[0]}"]
        rule = ROW_RULES[kind]
        if issubclass(rule, PeriodRule):
            periods, curfews = self._periods(word, values, are_open=rule is Only)
            return [RuleRow(kind, exams, periods, text, curfews=curfews)]
        if issubclass(rule, Relation):
            return [RuleRow(kind, each, (), text) for each in _related(rule, exams, exams_in(values, self.exams))]
        if issubclass(rule, GroupRule):
            exams = tuple(dict.fromkeys(exams + exams_in(values, self.exams)))
            if not 2 <= len(exams) <= MOST_EXAMS_OF_A_STUDENT:
                raise Unreadable(f"'{word}' needs from 2 to {MOST_EXAMS_OF_A_STUDENT} different exams")
        elif kind == "room":
            return self._room(exams, values, text)
        elif any(folded(value) not in YES and not is_blank(value) for value in values):
            raise Unreadable(f"'{word}' takes no value: leave it empty, and list all its exams in the first cell")
        return [] if kind == "alone" and not self.rooms.rooms else [RuleRow(kind, exams, (), text)]

    def _values(self, cells: list[str]) -> list[str]:
        """The cells of a rule. A time goes with the date before it, and an end with its start."""
        values: list[str] = []
        for column in self.values:
            heading = self.table.header[column]
            before = self.table.header[column - 1] if values and column - 1 in self.values else ""
            if END.occurs(heading) and START.occurs(before):
                start, end = (
                    f"{word} {cell}" if cell else ""
                    for word, cell in (("from", cells[column - 1]), ("until", cells[column]))
                )
                alone = not end and self._names_no_period(cells)
                values[-1] = (
                    values[-1] if alone else f"{values[-1].removesuffix(cells[column - 1])} {start} {end}".strip()
                )
            elif DATE.occurs(before) and not DATE.occurs(heading) and (TIME.occurs(heading) or START.occurs(heading)):
                values[-1] = f"{values[-1]} {cells[column]}".strip()
            else:
                values.append(cells[column])
        return list(filter(None, values))

    def _names_no_period(self, cells: list[str]) -> bool:
        """Whether a start with no end is a single value, and no open range."""
        word = rule_word(self.table.cell(cells, "rule"))
        return not word or word in PINS or word in BOUNDS or not issubclass(ROW_RULES[KINDS[word]], PeriodRule)

    def _is_moment(self, value: str) -> bool:
        """Whether "before" or "after" has a date or a time, in place of an exam."""
        if value.isdecimal() or any(map(self._is_exam, labels_in(value, self._is_exam))):
            return False
        try:
            return bool(self.periods.find(f"from {value}"))
        except Unreadable:
            return bool(re.search(r"\d[-/.:]\d", value)) and not re.search(r"[^\W\d]", value)

    def _periods(self, word: str, values: list[str], are_open: bool) -> Hours:
        items = [item for value in values for item in members(value)]
        items = [f"{word.split()[1]} {item}" for item in items] if word in BOUNDS else items
        if not items:
            raise Unreadable(f"'{word}' needs an exam and a period")
        found, curfews = self.periods.hours(items, are_open)
        if are_open and not found:
            raise Unreadable("has no period that starts in it: give hours that hold an exam", "; ".join(items))
        if word in PINS and len(found) > 1:
            raise Unreadable(f"'{word}' needs one period, and this is {len(found)}: add the time, or use 'only'")
        return Hours(found, curfews)

    def _room(self, exams: tuple[int, ...], values: list[str], text: str) -> list[RuleRow]:
        if not values:
            raise Unreadable("'room' needs rooms, kinds of room, or 'none'")
        if len(values) == 1 and self.rooms.is_none(values[0]):
            return [RuleRow("room", exams, (), text)]
        if not self.rooms.rooms:
            return []
        return [
            RuleRow("room", exams, (), text, tuple(sorted({room for each in values for room in self.rooms.find(each)})))
        ]


def _days(written: str, word: str) -> int:
    """The N of a rule such as `N days before`, or 0 for a rule that takes none."""
    if not ROW_RULES[KINDS[word]].takes_days:
        return 0
    number = found[1] if (found := _DAYS.match(written)) else ""
    if not number.isdecimal() or not 1 <= int(number) <= MOST_DAYS:
        raise Unreadable(f"needs a whole number of days from 1 to {MOST_DAYS}: write it as 2 {KINDS[word]}", written)
    return int(number)


def _related(rule: type[Relation], exams: tuple[int, ...], others: tuple[int, ...]) -> list[tuple[int, ...]]:
    """Each exam, followed by those that it is related to. With no others, a symmetric rule is about every two."""
    kind = rule.kind
    if max(len(exams), len(others)) > MOST_EXAMS_OF_A_STUDENT:
        raise Unreadable(f"'{kind}' takes at most {MOST_EXAMS_OF_A_STUDENT} exams")
    if not others and len(exams) > 1 and rule.is_symmetric:
        return [exams[place:] for place in range(len(exams) - 1)]
    if not others or (rule.takes_one_other and len(others) > 1):
        raise Unreadable(f"'{kind}' needs {'one other exam' if rule.takes_one_other else 'other exams'} as its value")
    if not set(exams).isdisjoint(others):
        raise Unreadable(f"'{kind}' has the same exam on both sides: name different exams")
    return [(exam, *others) for exam in exams]
