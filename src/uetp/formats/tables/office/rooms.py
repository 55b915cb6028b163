"""Read a list of rooms: their names and seats, and any penalties, closures, kinds and reservations."""

import re
from collections.abc import Sequence
from dataclasses import replace

from uetp.common.errors import MOST_COST, MOST_ROOMS, MOST_SEATS
from uetp.formats.tables.headings import CLOSED, EXAM, NAME, NO, NUMBER, OPEN, PENALTY, ROOM, SEATS, STAFF, YES
from uetp.formats.tables.labels import Vocabulary, folded, spelling, without_point
from uetp.formats.tables.office.table import Table, is_blank, labels_in, members, yes_or_no
from uetp.formats.tables.sheet import Faults, Sheet, Unreadable, as_given
from uetp.formats.tables.times.periods import PeriodIndex
from uetp.formats.text import amount
from uetp.model.office import Room

SIZE = Vocabulary("size desks tables chairs students candidates persons people max maximum größe taille tamaño")
SPACED = Vocabulary("spaced distanced test testing")
OTHER_SEATS = Vocabulary("accessib* wheelchair* disabled left spare used taken booked area sq sqm sqft min minimum")
ROWS = Vocabulary("row rows reihe* rang* fila* rij* sira")
COLUMNS = Vocabulary("column* col cols per pro spalte* colonne* coluna* kolom* sütun")
BUILDING = Vocabulary("building* bldg block* blok* campus site wing gebäude* haus bâtiment edifici* prédio bina gebouw")
FLOOR = Vocabulary("floor* level storey etage* stock* piso planta piano kat phone tel ext longitude latitude area")
KIND = Vocabulary("kind* type* typ *typ category art tipo tür türü soort feature* facilit* equipment ausstattung")
RESERVED = Vocabulary("reserv* restricted riservat* ayrilmis gereserveerd")
NO_ROOM = ("none", "no room", "online")


class RoomIndex:
    """Finds rooms by name, by kind, or by another name that their list gives them."""

    def __init__(self, rooms: Sequence[Room] = (), aliases: Sequence[Sequence[str]] = ()) -> None:
        self.rooms = tuple(rooms)
        others: dict[str, list[int]] = {}
        self.found: dict[str, list[int]] = {}
        for number, (room, names) in enumerate(zip(rooms, aliases, strict=True)):
            for kind in room.kinds:
                self.found.setdefault(spelling(kind), []).append(number)
            for name in set(map(spelling, (*names, str(room.name)))):
                others.setdefault(name, []).append(number)
        self.found |= {
            name: numbers for name, numbers in others.items() if len(numbers) == 1 and name not in self.found
        }
        self.exact = {folded(str(room.name)): number for number, room in enumerate(rooms)}

    def _find(self, label: str) -> list[int]:
        """A word that is a room's name and a kind means both."""
        if (room := self.exact.get(folded(label))) is not None:
            return [room, *self.found.get(spelling(label), ())]
        return self.found.get(spelling(label), [])

    def is_none(self, cell: str) -> bool:
        """Whether the cell says that no room is needed."""
        return folded(cell) in NO_ROOM and not self._find(cell)

    def find(self, cell: str) -> tuple[int, ...]:
        """The numbers of the rooms that a cell names."""
        found = set()
        for label in labels_in(cell, lambda each: bool(self._find(each))):
            if not self._find(label):
                raise Unreadable("is neither a room nor a kind of room: check its spelling, or list it", label)
            found.update(self._find(label))
        return tuple(sorted(found))


def read_rooms(sheets: Sequence[Sheet], periods: PeriodIndex) -> tuple[RoomIndex, list[str]]:
    """The rooms of the sheets, and what to tell of them."""
    faults, remarks = Faults(), []
    rooms: dict[str, tuple[Room, list[str]]] = {}
    for sheet in sheets:
        if len(sheet.rows) > 2 * MOST_ROOMS:
            raise sheet.error(None, f"its {len(sheet.rows):,} rows are more than the limit of {MOST_ROOMS:,} rooms")
        table = Table(sheet, lambda cells: any(map(_is_number, cells)))
        reader = _Reader(table, periods)
        for line, cells in table.body:
            with faults.about(sheet, line):
                room = reader.room(cells)
                known, _ = rooms.setdefault(folded(str(room.name)), (room, reader.aliases(cells)))
                if known != replace(room, name=known.name):
                    raise Unreadable("is listed twice, with different values: keep one row", str(room.name))
        remarks += table.described()
    faults.check()
    if not rooms:
        raise sheets[0].error(None, "it lists no room: give a row for each, with its name and its seats")
    return RoomIndex(*zip(*rooms.values(), strict=True)), remarks


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"-?\d[\d.,]*(?: ?(?:seats?|places))?", cell))


class _Reader:
    """Finds the columns of one list of rooms, and reads its rows."""

    def __init__(self, table: Table, periods: PeriodIndex) -> None:
        self.table, self.periods = table, periods
        self.factors = self._headed_seats()
        self.penalty = table.take_one("penalties", table.headed(PENALTY), "penalty")
        self.closed = table.take("closures", table.headed(CLOSED))
        self.open = table.take("openings", table.headed(OPEN))
        self.reserved = table.take_one("reservations", table.headed(RESERVED), "reserved")
        self.kinds = table.take("kinds", table.headed(KIND))
        self.buildings = table.headed(BUILDING, ROOM)
        self.others = self._names()
        self.names = table.take("names", self._telling(self.others[0]))
        self.factors = self.factors or self._unheaded_seats()
        for column in self.closed + self.open:
            if set(table.columns[column]) <= {"0", "1"} and len(table.body) > 1 and not table.sheet.ordered:
                message = f"0 and 1 under {table.titles([column])} could be periods, or no and yes"
                raise table.error(f"{message}: write 'period 1', or 'yes'")

    def _is_numeric(self, column: int) -> bool:
        cells = list(filter(None, self.table.columns[column]))
        return 2 * sum(map(_is_number, cells)) >= len(cells) > 0

    def _is_serial(self, column: int) -> bool:
        cells = list(map(without_point, self.table.columns[column]))
        return any(cells == list(map(str, range(first, first + len(cells)))) for first in (0, 1))

    def _headed_seats(self) -> list[int]:
        """The columns whose product is the seats. A capacity for exams outranks any other."""
        table, header = self.table, self.table.header
        aside = (OTHER_SEATS, COLUMNS, KIND, PENALTY)
        found = table.headed(SEATS, *aside)
        numeric = list(filter(self._is_numeric, found + table.headed(SIZE, SEATS, *aside)))
        numeric = [column for column in numeric if column in found] or numeric
        for_exams = table.headed(EXAM, ROOM, NUMBER, SEATS, SIZE, *aside) + numeric if numeric else []
        for_exams = [each for each in for_exams if EXAM.occurs(header[each]) or SPACED.occurs(header[each])]
        across = table.headed(COLUMNS)
        grid = list(filter(self._is_numeric, table.headed(ROWS, COLUMNS)[:1] + across[:1]))
        if not numeric and len(grid) == 2:
            return table.take("seats", grid)
        chosen = list(filter(self._is_numeric, for_exams)) or numeric or found[-1:]
        if len(table.free) < 2 or table.take_one("seats", chosen, "seats") is None:
            return []
        return table.roles["seats"]

    def _unheaded_seats(self) -> list[int]:
        """The one column of numbers that nothing else explains. An id is never seats."""
        table = self.table
        aside = table.headed(NUMBER) + table.headed(FLOOR) + table.headed(ROWS) + self.buildings
        found = [each for each in table.unknown() if each not in aside and self._is_numeric(each)]
        if table.take_one("seats", [each for each in found if not self._is_serial(each)], "seats") is None:
            raise table.error("no column gives the rooms' seats: head the columns 'room' and 'seats'")
        return table.roles["seats"]

    def _names(self) -> list[int]:
        """The columns that name rooms, the best first. A count of the rows is the last resort."""
        table = self.table
        found = table.headed(ROOM, FLOOR) or table.headed(NAME, STAFF, BUILDING)
        found += table.headed(NAME, STAFF, BUILDING) + table.headed(NUMBER, BUILDING, FLOOR)
        found = [column for column in dict.fromkeys(found) if any(table.columns[column])]
        if all(map(self._is_serial, found)):
            rest = [column for column in table.unknown() if column not in found + self.buildings]
            worded = [column for column in rest if not self._is_numeric(column)]
            numbers = [column for column in rest if column not in worded]
            if not (found or self.factors):  # The last is the seats.
                numbers = numbers[:-1]
            worded.sort(key=lambda column: -len(set(table.columns[column])))
            found = [*worded[:1], *found] or sorted(numbers, key=self._is_serial)[:1] or self.buildings
        if not found:
            raise table.error("no column names the rooms: head the columns 'room' and 'seats'")

        def rank(column: int) -> tuple[bool, bool, bool]:
            heading = table.header[column]
            is_id = heading.casefold().endswith("id")
            return self._is_serial(column), "" in table.columns[column], is_id and self._is_numeric(column)

        return sorted(found, key=rank)

    def _telling(self, name: int) -> list[int]:
        """The columns that make up a room's name. Where a name is in two buildings, the building is part of it."""

        def count(*columns: int) -> int:
            return len({tuple(folded(cells[each]) for each in columns) for _, cells in self.table.body})

        best = max(self.buildings, key=lambda column: count(column, name), default=name)
        return [best, name] if count(best, name) > count(name) else [name]

    def aliases(self, cells: list[str]) -> list[str]:
        """The other names that a row gives its room, with and without the building."""
        names = [cells[column] for column in self.others if cells[column]]
        return names + [f"{cells[column]}{gap}{names[0]}" for column in self.buildings for gap in ("", " ", "-", "_")]

    def room(self, cells: list[str]) -> Room:
        """The room in a row."""
        if not (name := cells[self.names[-1]]):
            raise Unreadable("this room has no name: give it one, or remove the row")
        seats = 1
        for column in self.factors:
            if is_blank(cells[column]):
                raise Unreadable("has no seats: give their number, or remove the row", name)
            seats *= amount(re.sub(r"(?<=\d) ?(?:seats?|places)$", "", cells[column]), "seats", MOST_SEATS)
        if seats > MOST_SEATS:
            raise Unreadable(f"has more than the limit of {MOST_SEATS:,} seats", name)
        penalty, reserved = ("" if column is None else cells[column] for column in (self.penalty, self.reserved))
        kinds = [kind for column in self.kinds for kind in labels_in(cells[column], lambda _: False)]
        return Room(
            " ".join(cells[column] for column in self.names).strip() if self.names[1:] else as_given(name),
            seats,
            0 if is_blank(penalty) else amount(penalty, "a penalty", MOST_COST - 1),
            self._closed(cells),
            tuple(str(kind) for kind in dict.fromkeys(kinds) if not is_blank(kind)),
            yes_or_no(reserved),
        )

    def _closed(self, cells: list[str]) -> tuple[int, ...]:
        every = set(range(self.periods.periods))
        closed = set().union(*(self._periods(cells[column], every) for column in self.closed))
        for cell in (cells[column] for column in self.open if cells[column]):
            closed |= every - self._periods(cell, every)
        return tuple(sorted(closed))

    def _periods(self, cell: str, every: set[int]) -> set[int]:
        """The periods that a cell names. Yes means all of them, and no means none."""
        if not cell.isdecimal() and (is_blank(cell) or folded(cell) in {"always", "all", "never"} | YES | NO):
            return every if folded(cell) in {"always", "all"} | YES else set()
        return {period for item in members(cell) for period in self.periods.find(item)}
