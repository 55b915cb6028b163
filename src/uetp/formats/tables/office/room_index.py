"""The rooms that a cell of another table names."""

from collections.abc import Sequence

from uetp.formats.tables.labels import folded, spelling, unguarded
from uetp.formats.tables.office.table import labels_in
from uetp.formats.tables.sheet import Unreadable
from uetp.model.office import Room

NO_ROOM = ("none", "no room", "online")


class RoomIndex:
    """Finds rooms by name, by kind, by site, or by another name that their list gives them."""

    def __init__(self, rooms: Sequence[Room] = (), aliases: Sequence[Sequence[str]] = ()) -> None:
        self.rooms, self.aliases = tuple(rooms), tuple(tuple(map(str, names)) for names in aliases)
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
        self.sites: dict[str, list[int]] = {}
        """A reserved room is not among its site's, since it must be named."""
        for number, room in enumerate(rooms):
            if room.site and not room.reserved:
                self.sites.setdefault(folded(room.site), []).append(number)

    def _find(self, label: str) -> list[int]:
        """A word that is a room's name and a kind means both."""
        if (room := self.exact.get(folded(label))) is not None:
            return [room, *self.found.get(spelling(label), ())]
        return self.found.get(spelling(label)) or self.found.get(spelling(unguarded(label)), [])

    def knows(self, label: str) -> bool:
        """Whether the label is a room, a kind of room or a site."""
        return bool(self._find(label)) or folded(label) in self.sites

    def is_none(self, cell: str) -> bool:
        """Whether the cell says that no room is needed."""
        return folded(cell) in NO_ROOM and not self._find(cell)

    def find(self, cell: str) -> tuple[int, ...]:
        """The numbers of the rooms that a cell names."""
        found = set()
        for label in labels_in(cell, self.knows):
            if not self.knows(label):
                known = "a room, a kind of room nor a site" if self.sites else "a room nor a kind of room"
                raise Unreadable(f"is neither {known}: check its spelling, or list it", label)
            found.update(self._find(label) or self.sites[folded(label)])
        return tuple(sorted(found))
