"""The name of an exam session, and its time zone. They change what is written, and nothing that is solved."""

from dataclasses import replace

from uetp.common.errors import InputError, quoted
from uetp.model.data import Instance


def named(instance: Instance, name: object, timezone: object) -> Instance:
    """The instance with a caller's `name` and `timezone`, of which each may be None."""
    if name is None and timezone is None:
        return instance
    if name is not None and not (isinstance(name, str) and name.strip() and " ".join(name.split()).isprintable()):
        raise InputError(f"the name must be a line of text, such as 'January 2027', not {quoted(name)}")
    title = None if name is None else " ".join(name.split())
    zone = None if timezone is None else _zone(timezone)
    return replace(instance, office=replace(instance.office, name=title, timezone=zone))


def _zone(given: object) -> str:
    """The zone's name as the IANA database spells it."""
    import zoneinfo

    known = {zone.casefold(): zone for zone in sorted(zoneinfo.available_timezones() - {"localtime"})}
    if not known:
        raise InputError("this Python knows no time zones: install the package tzdata")
    if (wanted := str(given).strip().casefold().replace(" ", "_")) in known:
        return known[wanted]
    example = next((zone for key, zone in known.items() if key.endswith(f"/{wanted}")), "Europe/Dublin")
    raise InputError(f"unknown time zone {quoted(given)}: give a name from the IANA database, such as {example}")
