"""The Rules page: rules and wishes, students' limits, and the options on seats and rooms."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

import uetp
from uetp.workbench.folder import PROJECT
from uetp.workbench.form import Form, Json
from uetp.workbench.office import Office
from uetp.workbench.own_tables import HEADINGS, Row, own_file, with_own_rows
from uetp.workbench.session import Session

OWN = own_file("rules")
LIMIT = re.compile(r"(\d+)(?:/(\d+)([hp]?))?(?::(\d+))?")
UNITS = {"days": "", "hours": "h", "periods": "p"}
NUMBERS, SWITCHES = ("seats", "max_rooms"), ("no_sharing", "no_splitting")


class Rule(NamedTuple):
    """A row of some table of rules, as `uetp.inspect` gives it, with the description of that table."""

    table: Json
    row: Json

    @property
    def cells(self) -> Row:
        """The row as the page's own table would hold it."""
        return {heading: str(self.row[heading]) for heading in HEADINGS["rules"]}


def rules_of(office: Office) -> list[Rule]:
    """Every rule, from whichever table."""
    return [Rule(table, row) for table in office.tables if table["table"] == "rules" for row in table.get("rules", ())]


def items(cell: str, labels: Collection[str] = ()) -> list[str]:
    """The items of a cell. A label is one item, whatever it holds."""
    return [cell] if cell in labels else [item.strip() for item in cell.split(";") if item.strip()]


def view(session: Session, at_fault: Sequence[str]) -> Json:
    """The rules and limits, of which those `at_fault` are marked, and whatever else is at fault."""
    office, worded = session.office, session.folder.worded
    labels = set(map(str, office.instance.exams)) if office.instance else set()
    unmarked = set(at_fault)

    def is_at_fault(start: str) -> bool:
        found = {text for text in at_fault if text.startswith(start)}
        unmarked.difference_update(found)
        return bool(found)

    rules = [
        {
            "exams": items(row["exam"], labels),
            "rule": row["rule"],
            "values": items(row["value"], labels),
            "weight": row["weight"],
            "source": "" if table["file"] == OWN else worded(row["place"]),
            "atFault": is_at_fault(f"{worded(row['place'])} ("),
        }
        for table, row in rules_of(office)
    ]
    limits = [limit | {"atFault": not limit["weight"] and is_at_fault(limit["text"])} for limit in _limits(office)]
    return {"rules": rules, "limits": limits, "alsoAtFault": [text for text in at_fault if text in unmarked]}


def set_rule(session: Session, form: Form) -> str | None:
    """Add a rule, or change the one that is `old`."""
    cells = {
        "exam": "; ".join(form.texts("exams")),
        "rule": form.text("rule"),
        "value": "; ".join(form.texts("values")),
        "weight": str(form.number("weight", 1)) if form.has("weight") else "",
    }
    rules = rules_of(session.office)
    if not form.has("old"):
        return replace_rules(session, "adding a rule", {}, [cells])
    form.item("old", rules)
    return replace_rules(session, "changing a rule", {form.number("old"): cells})


def remove_rule(session: Session, form: Form) -> str | None:
    """Remove a rule."""
    form.item("old", rules_of(session.office))
    return replace_rules(session, "removing a rule", {form.number("old"): None})


def replace_rules(
    session: Session, label: str, changed: dict[int, Row | None], added: Sequence[Row] = ()
) -> str | None:
    """Change or remove rules by their places, and add others.

    The user's files are never written to. So a table of theirs in which a rule changes is taken over whole.
    """
    office, rules = session.office, rules_of(session.office)
    project, taken = office.editable(), [rules[place].table for place in changed if rules[place].table["file"] != OWN]
    if project.section("rules", OWN, None) and not any(rule.table["file"] == OWN for rule in rules):
        raise uetp.InputError(f"The rules that are there cannot be read yet. {office.obstacle}")
    for table in taken:
        project.drop(table["file"], table["sheet"])
    rows = [
        changed.get(place, rule.cells)
        for place, rule in enumerate(rules)
        if rule.table["file"] == OWN or any(rule.table is table for table in taken)
    ]
    session.commit_if_sound(label, with_own_rows(project, "rules", [*filter(None, rows), *added]))
    if not taken:
        return None
    source = f"the sheet {taken[0]['sheet']}" if taken[0]["sheet"] else Path(taken[0]["file"]).name
    return f"The rules of {source} are kept on this page from now on, and it is no longer read."


def _written_limits(office: Office) -> list[str]:
    given = office.project.options.get("at_most", [])
    written = given if isinstance(given, list) else [given]
    return ["/".join(map(str, each)) if isinstance(each, list) else str(each) for each in written]


def _limits(office: Office) -> list[Json]:
    limits = []
    for written in _written_limits(office):
        limit: Json = {"exams": 2, "length": 1, "unit": "days", "weight": "", "text": written}
        if found := LIMIT.fullmatch("".join(written.lower().split())):
            unit = next(unit for unit, letter in UNITS.items() if letter == (found[3] or ""))
            limit = {"exams": int(found[1]), "length": int(found[2] or 1), "unit": unit, "weight": found[4] or ""}
            limit["text"] = _limit_text(limit["exams"], limit["length"], unit)
        limits.append(limit)
    return limits


def _limit_text(exams: int, length: int, unit: str) -> str:
    """A limit in the words of `Result.at_fault`."""
    span = f"{length} {unit if length > 1 else unit[:-1]}{' running' if unit == 'periods' else ''}"
    return f"at most {exams} exam{'s' if exams > 1 else ''} in {'a day' if span == '1 day' else span}"


def set_limit(session: Session, form: Form) -> None:
    """Add a limit on each student's exams, or change the one that is `old`."""
    written = f"{form.number('exams', 1)}/{form.number('length', 1)}{UNITS[form.choice('unit', UNITS)]}"
    written += f":{form.number('weight', 1)}" if form.has("weight") else ""
    limits = _written_limits(session.office)
    if form.has("old"):
        limits[limits.index(form.item("old", limits))] = written
        _save_limits(session, "changing a limit", limits)
    else:
        _save_limits(session, "adding a limit", [*limits, written])


def remove_limit(session: Session, form: Form) -> None:
    """Remove a limit."""
    limits = _written_limits(session.office)
    limits.remove(form.item("old", limits))
    _save_limits(session, "removing a limit", limits)


def _save_limits(session: Session, label: str, limits: list[str]) -> None:
    project = session.office.editable()
    project.options.pop("at_most", None)
    project.options |= {"at_most": limits} if limits else {}
    session.commit_if_sound(label, {PROJECT: project.data()})


def set_seating(session: Session, form: Form) -> None:
    """Set the options on seats and rooms."""
    project = session.office.editable()
    for key in (*NUMBERS, *SWITCHES):
        project.options.pop(key, None)
    project.options |= {key: form.number(key, 1) for key in NUMBERS if form.has(key)}
    project.options |= {key: True for key in SWITCHES if form.flag(key)}
    session.commit_if_sound("the options on seats and rooms", {PROJECT: project.data()})
