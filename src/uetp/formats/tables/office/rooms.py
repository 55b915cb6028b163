"""Read a list of rooms: their names and seats, and any sites, penalties, closures, kinds and reservations."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from uetp.common.errors import MOST_COST, MOST_ROOMS, MOST_SEATS, quoted
from uetp.formats.tables.headings import (
    CLOSED,
    NAME,
    NO,
    NUMBER,
    OPEN,
    PENALTY,
    ROOM,
    SEATS,
    SITTING,
    STAFF,
    YES,
    is_row_of_totals,
)
from uetp.formats.tables.labels import Vocabulary, folded, without_point
from uetp.formats.tables.office.absences import check_not_flags
from uetp.formats.tables.office.room_index import RoomIndex
from uetp.formats.tables.office.table import ListTable, is_blank, labels_in, members, some_of, yes_or_no
from uetp.formats.tables.sheet import Faults, Sheet, Unreadable, as_given, error_reason, filled, is_error
from uetp.formats.tables.times.hours import Hours, closed_by_any
from uetp.formats.tables.times.moments import said_in
from uetp.formats.tables.times.periods import PeriodIndex
from uetp.formats.text import amount, is_number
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
MOST_LIKELY_SEATS = 5000  # The largest exam halls, in exhibition centres, hold a few thousand.
FEWEST_LIKELY_SEATS = 10  # A column in which no number reaches this more likely holds floors or penalties.
EFFECTS = {"site": "keeps a split exam within one site", "opening_penalty": "is paid once for each period of use"}


def read_rooms(sheets: Sequence[Sheet], periods: PeriodIndex) -> tuple[RoomIndex, list[str]]:
    """The rooms of the sheets, and what to tell of them."""
    faults, remarks = Faults(), []
    rooms: dict[str, tuple[Room, list[str]]] = {}
    sites: dict[str, str] = {}
    siteless: list[tuple[ListTable, int, str]] = []
    for sheet in sheets:
        if len(sheet.rows) > 2 * MOST_ROOMS:
            raise sheet.error(None, f"its {len(sheet.rows):,} rows are more than the limit of {MOST_ROOMS:,} rooms")
        table = ListTable(_with_buildings(sheet), _has_number)
        _decide(table)
        reader = _Reader(table, periods)
        for line, cells in table.body:
            with faults.about(sheet, line):
                room = reader.room(cells)
                if room.site:  # Each site is spelled as it first was.
                    room = replace(room, site=sites.setdefault(folded(room.site), room.site))
                else:
                    siteless.append((table, line, room.name))
                known, _ = rooms.setdefault(folded(str(room.name)), (room, reader.aliases(cells)))
                if known != replace(room, name=known.name):
                    advice = "keep one row, or tell them apart by a column 'building'"
                    raise Unreadable(f"is listed twice, with different values: {advice}", str(room.name))
                if room.seats > MOST_LIKELY_SEATS and sheet.items is None and not sheet.reading.doubts:
                    choices = [{"seats": [column]} for column in table.unused()]
                    table.doubt(f"the room {quoted(room.name)} has {room.seats:,} seats, which is unlikely", choices)
        remarks += [*table.described(), *table.effects(EFFECTS)]
    faults.check()
    if sites and siteless:
        table, line, _ = siteless[0]
        names = f"{some_of(name for _, _, name in siteless)} (from {table.sheet.line(line)})"
        table.doubt(f"no site is given for {names}, so these count as one more site: give each room its site")
    if not rooms:
        raise sheets[0].error(None, "it lists no room: give a row for each, with its name and its seats")
    return RoomIndex(*zip(*rooms.values(), strict=True)), remarks


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"-?\d[\d.,]*(?: ?(?:seats?|places))?", cell))


def _has_number(cells: list[str]) -> bool:
    return any(map(_is_number, cells))


def _with_buildings(sheet: Sheet) -> Sheet:
    """Where the rooms stand under a line for each building, the sheet with those lines made into a column."""
    rows, heads, above = [], {}, (0, "")
    for line, cells in sheet.rows:
        if is_row_of_totals(cells):
            continue
        if filled(cells) == 1 and not _has_number(cells):
            above = line, max(cells)
        elif _has_number(cells):
            heads[above[0]] = above[1]
        rows.append((line, [*cells, above[1] if _has_number(cells) else "building" if filled(cells) > 1 else ""]))
    items = [cells for _, cells in rows if _has_number(cells[:-1])]
    again = len({cells[0] for cells in items}) < len({(cells[0], cells[-1]) for cells in items})
    if (
        len(heads) < 2
        or 0 in heads
        or sheet.items is not None
        or not (again or all(map(BUILDING.occurs, heads.values())))
    ):
        return sheet
    rows = [row for row in rows if row[0] not in heads]
    return replace(sheet, rows=rows, positions=[*sheet.positions, sheet.positions[-1] + 1])


def _decide(table: ListTable) -> None:
    """Give the columns their parts. Those with known headings go first, so that shape chooses among few."""
    table.take_one("opening_penalty", table.titled("opening penalty"))
    _take_headed_seats(table)
    table.take_one("penalty", table.headed(PENALTY))
    table.take("closed", table.headed(CLOSED))
    table.take("open", table.headed(OPEN))
    table.take_one("reserved", table.headed(RESERVED))
    table.take("kind", table.headed(KIND))
    # A site is a building too, in that it tells apart the rooms that have one name.
    sites = table.roles.get("site", table.titled("site")[:1])
    buildings = table.take("building", sorted({*table.headed(BUILDING, ROOM), *sites}))
    if not (names := table.take("room", _naming_columns(table)[:1] or buildings[:1])):
        raise table.ask_for("room", "no column names the rooms")
    table.take("site", [column for column in sites if column not in names])

    def count(*columns: int) -> int:
        return len({tuple(folded(cells[each]) for each in columns) for _, cells in table.body})

    if count(*names) < len(table.body):
        table.fill_down(buildings)
    # Where a name is in two buildings, the building is part of it.
    best = max(buildings, key=lambda column: count(column, *names), default=names[0])
    table.roles["room"] = names = [best, *names] if count(best, *names) > count(*names) else names
    if not table.roles["seats"]:
        aside = table.headed(NUMBER) + table.headed(FLOOR) + table.headed(ROWS)
        found = [each for each in table.unknown() if each not in aside and _may_be_seats(table, each)]
        if not table.take_one("seats", found):
            raise table.ask_for("seats", "no column gives the rooms' seats")
    table.ask_if_any(lambda cells: any(said_in(cell).readings and not cell.isdecimal() for cell in cells), "closed")
    seats = table.roles["seats"][0]
    if not (SEATS.occurs(table.header[seats]) or table.roles["rows"] or _may_be_seats(table, seats)):
        table.doubt(f"{table.title(seats)} looks like no count of seats")
    if count(*names) < len(table.body):
        choices = [
            {"room": sorted([column, *names])} for column in table.unused() if count(column, *names) > count(*names)
        ]
        table.doubt("some rooms are listed twice, and each counts once", choices)


def _is_numeric(table: ListTable, column: int) -> bool:
    cells = list(filter(None, table.columns[column]))
    return 2 * sum(map(_is_number, cells)) >= len(cells) > 0


def _may_be_seats(table: ListTable, column: int) -> bool:
    """Whether its numbers neither count the rows, nor have leading zeros, nor are all tiny under a strange heading."""
    cells = table.columns[column]
    numbers = [int(cell) for cell in map(without_point, cells) if is_number(cell)]
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    counting = table.is_serial(column) or (
        len(steps) > 1 and (2 * steps.count(1) > len(steps) or (numbers[0] <= 1 and min(steps) > 0))
    )
    tiny = (
        table.header[column]
        and not SIZE.occurs(table.header[column])
        and numbers
        and max(numbers) < FEWEST_LIKELY_SEATS
    )
    return _is_numeric(table, column) and not (counting or tiny or any(re.match(r"0\d", cell) for cell in cells))


def _take_headed_seats(table: ListTable) -> None:
    """A capacity for exams outranks any other. With no capacity, there may be rows, and the seats in each."""

    def numeric(columns: list[int]) -> list[int]:
        return [column for column in columns if _is_numeric(table, column)]

    header, aside = table.header, (OTHER_SEATS, COLUMNS, KIND, PENALTY)
    found = table.headed(SEATS, *aside)
    counts = numeric(found) or numeric(table.headed(SIZE, SEATS, *aside))
    for_exams = table.headed(SITTING, ROOM, NUMBER, SEATS, SIZE, *aside) + counts if counts else []
    for_exams = [each for each in for_exams if SITTING.occurs(header[each]) or SPACED.occurs(header[each])]
    grid = (
        []
        if counts or "seats" in table.settings
        else numeric(table.headed(ROWS, COLUMNS)[:1] + table.headed(COLUMNS)[:1])
    )
    table.take("rows", grid[:-1])
    chosen = grid[1:] or numeric(for_exams) or counts or found[-1:]
    table.take_one("seats", chosen if len(header) > 1 else [])


def _headed_names(table: ListTable) -> list[int]:
    """The free columns that are headed as a room's name or number."""
    found = table.headed(ROOM, FLOOR) + table.headed(NAME, STAFF, BUILDING) + table.headed(NUMBER, BUILDING, FLOOR)
    return [column for column in dict.fromkeys(found) if any(table.columns[column])]


def _naming_columns(table: ListTable) -> list[int]:
    """The columns that could name the rooms, the best first. A count of the rows is the last resort."""
    found = _headed_names(table)
    if all(table.is_serial(column) for column in found):
        rest = [column for column in table.unknown() if column not in found]
        worded = [column for column in rest if not _is_numeric(table, column)]
        numbers = [column for column in rest if column not in worded]
        if not (found or table.roles["seats"]):  # The last is the seats.
            numbers = numbers[:-1]
        worded.sort(key=lambda column: -len(set(table.columns[column])))
        found = [*worded[:1], *found] or sorted(numbers, key=lambda column: table.is_serial(column))[:1]

    def rank(column: int) -> tuple[bool, bool, bool]:
        is_id = table.header[column].casefold().endswith("id")
        return table.is_serial(column), "" in table.columns[column], is_id and _is_numeric(table, column)

    return sorted(found, key=rank)


class _Reader:
    """Reads the rows of one list of rooms."""

    def __init__(self, table: ListTable, periods: PeriodIndex) -> None:
        self.table, self.periods, self.roles = table, periods, table.roles
        self.other_names = _headed_names(table)
        check_not_flags(table, self.roles["closed"] + self.roles["open"])

    def aliases(self, cells: list[str]) -> list[str]:
        """The other names that a row gives its room, with and without the building."""
        names = [cells[column] for column in self.roles["room"][-1:] + self.other_names if cells[column]]
        gaps = ("", " ", "-", "_")
        return names + [f"{cells[column]}{gap}{names[0]}" for column in self.roles["building"] for gap in gaps]

    def room(self, cells: list[str]) -> Room:
        """The room in a row. Several columns of seats add up."""
        if not cells[self.roles["room"][-1]]:
            raise Unreadable("this room has no name: give it one, or remove the row")
        name, penalty = self.table.cell(cells, "room"), self.table.cell(cells, "penalty")
        if any(is_blank(cells[column]) for column in self.roles["seats"] + self.roles["rows"]):
            raise Unreadable(
                "has no seats: give their number; if it is a building, put it in a column 'building'", name
            )
        counts = (re.sub(r"(?<=\d) ?(?:seats?|places)$", "", cells[column]) for column in self.roles["seats"])
        seats = sum(amount(count, "seats", MOST_SEATS) for count in counts)
        seats *= amount(self.table.cell(cells, "rows") or "1", "rows", MOST_SEATS)
        if seats > MOST_SEATS:
            raise Unreadable(f"has more than the limit of {MOST_SEATS:,} seats", name)
        kinds = [kind for column in self.roles["kind"] for kind in labels_in(cells[column], lambda _: False)]
        closed, curfews = self._closed(cells)
        site, opening = self.table.cell(cells, "site"), self.table.cell(cells, "opening_penalty")
        if is_error(site):
            raise Unreadable(error_reason(site), site)
        return Room(
            as_given(name),
            seats,
            penalty=0 if is_blank(penalty) else amount(penalty, "a penalty", MOST_COST - 1),
            closed=closed,
            curfews=curfews,
            kinds=tuple(str(kind) for kind in dict.fromkeys(kinds) if not is_blank(kind)),
            reserved=yes_or_no(self.table.cell(cells, "reserved")),
            site=None if is_blank(site) else without_point(str(site)),
            opening_penalty=0 if is_blank(opening) else amount(opening, "an opening penalty", MOST_COST - 1),
        )

    def _closed(self, cells: list[str]) -> Hours:
        closures = [self._hours(cells[column], are_open=False) for column in self.roles["closed"]]
        for cell in (cells[column] for column in self.roles["open"] if cells[column]):
            opened, curfews = self._hours(cell, are_open=True)
            closures.append(Hours(tuple(set(range(self.periods.periods)).difference(opened)), curfews))
        return closed_by_any(closures)

    def _hours(self, cell: str, are_open: bool) -> Hours:
        """The periods and hours that a cell names. Yes means all periods, and no means none."""
        if not cell.isdecimal() and (is_blank(cell) or folded(cell) in {"always", "all", "never"} | YES | NO):
            return Hours(tuple(range(self.periods.periods)) if folded(cell) in {"always", "all"} | YES else ())
        return self.periods.hours(members(cell), are_open, is_for_room=True)
