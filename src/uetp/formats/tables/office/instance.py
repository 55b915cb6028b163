"""The instance that the readers give. It is apart from them, so that a published instance is read without them."""

from dataclasses import dataclass

from uetp.model.data import Instance


@dataclass(frozen=True, eq=False, repr=False)
class OfficeInstance(Instance):
    """An instance with what it takes to read other rules for it, as if they had been in its table."""

    unskipped: Instance | None = None
    """The instance before its rules took any exam out; None if they took none."""
    room_aliases: tuple[tuple[str, ...], ...] = ()
    """The other names that the list gives each room."""
