"""The Data page: files, the part that each sheet and column plays, and a calendar and rooms made by form."""

import base64
import binascii
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import uetp
from uetp.workbench.folder import PROJECT, TABLES, table_name
from uetp.workbench.form import Form, Json
from uetp.workbench.office import looked_at
from uetp.workbench.own_tables import HEADINGS, own_file, own_rows, with_own_rows
from uetp.workbench.project import KINDS, Project, place
from uetp.workbench.session import Session

MOST_UPLOAD_BYTES = 64 * 2**20
TOO_LARGE = f"Those files are larger than the limit of {MOST_UPLOAD_BYTES >> 20} MiB at a time."
MOST_CELL, MOST_COLUMNS = 120, 60  # Of a table's first rows, no more is sent to the page.
# By its contents, a list of staff cannot be told from enrolments. A workbook's sheet is known by its name too.
STAFF_FILE = re.compile(r"^staff(?![a-z])", re.IGNORECASE)
TEXT_OPTIONS = ("name", "timezone", "encoding")


def view(session: Session) -> Json:
    """Each table as it was read, and the rows of the page's own."""
    return {
        "tables": [_table_view(session, table) for table in session.office.tables],
        "own": {kind: own_rows(session.folder, kind) for kind in ("calendar", "rooms")},
        "uploadLimit": MOST_UPLOAD_BYTES,
    }


def _table_view(session: Session, table: Json) -> Json:
    worded, kind = session.folder.worded, table["table"]
    section = session.office.project.section(kind, table["file"], table["sheet"]) if kind else {}
    return {
        "kind": kind,
        "looksLike": table["taken_for"],
        "file": Path(table["file"]).name,
        "sheet": table["sheet"],
        "isOwn": kind in HEADINGS and table["file"] == own_file(kind),
        "isRead": bool(kind) and not table.get("is_unread"),
        "isOverruled": bool(section.keys() - {"file", "sheet"}),
        "settings": table["settings"],
        "columns": table["columns"][:MOST_COLUMNS],
        "moreColumns": len(table["columns"][MOST_COLUMNS:]),
        "rows": [[cell[:MOST_CELL] for cell in row[:MOST_COLUMNS]] for row in table["rows"]],
        "parts": table["choices"]["parts"],
        "layouts": table["choices"]["layouts"],
        "gives": table["gives"],
        "notes": list(map(worded, table["notes"])),
        "doubts": [
            {"text": worded(_question(doubt)), "isError": doubt["text"] == table["error"], "choices": doubt["choices"]}
            for doubt in table["doubts"]
        ],
    }


def _question(doubt: Json) -> str:
    """A doubt without the options that would settle it, since the page offers those as buttons."""
    text: str = doubt["text"]
    return text.rpartition(doubt["choices"][0]["options"] + " gives")[0].rstrip(";: ") if doubt["choices"] else text


def upload(session: Session, form: Form) -> str:
    """Take in files. One with the name of an earlier file replaces it, as does one that is sent for a `table`."""
    try:
        files = {each.text("name"): base64.b64decode(each.text("data"), validate=True) for each in form.forms("files")}
    except (binascii.Error, ValueError) as error:
        raise uetp.InputError(f"the files did not arrive whole ({error})") from None
    if not files or sum(map(len, files.values())) > MOST_UPLOAD_BYTES:
        raise uetp.InputError(TOO_LARGE if files else "no file was sent")
    known = {name.casefold(): name for name in session.history.files}
    copies = {known.get(table_name(name).casefold(), table_name(name)): data for name, data in files.items()}
    project = session.office.editable()
    if not form.has("table"):
        return _add(session, project, copies)
    old, new = form.item("table", session.office.tables)["file"], next(iter(copies))
    if new != old:
        project.drop(new)
    project.rename(lambda name: new if name == old else name)
    session.history.commit(f"replacing {Path(old).name}", {old: None, new: copies[new], PROJECT: project.data()})
    return f"Replaced {Path(old).name}."


def _add(session: Session, project: Project, copies: Mapping[str, bytes]) -> str:
    said, had = [], {kind for kind in KINDS if project.tables[kind]}
    for name, data in copies.items():
        if name in session.history.files:
            is_same = data == session.folder.read(name)
            said.append(f"{Path(name).name} is as it was." if is_same else f"Replaced {Path(name).name}.")
            continue
        with session.folder.scratch(Path(name).suffix[:20]) as path:
            path.write_bytes(data)
            tables = [table for table in looked_at(path, project.options.get("encoding")) if table["table"]]
        if len(tables) == 1 and STAFF_FILE.search(Path(name).stem):
            tables[0]["table"] = "staff"
        for table in tables:
            project.tables[table["table"]].append(place(table | {"file": name}))
        kinds = list(dict.fromkeys(table["table"] for table in tables))
        beside = ", beside what was there" if had.intersection(kinds) else ""
        said.append(f"Took {Path(name).name} for {', '.join(kinds)}{beside}.")
    if project.tables["calendar"]:
        project.options.pop("periods", None)
    label = f"adding {Path(min(copies)).name if len(copies) == 1 else f'{len(copies)} files'}"
    session.history.commit(label, {**copies, PROJECT: project.data()})
    return " ".join(said)


def remove_file(session: Session, form: Form) -> str:
    """Take a file out of the project."""
    name, project = form.item("table", session.office.tables)["file"], session.office.editable()
    project.drop(name)
    session.history.commit(f"removing {Path(name).name}", {name: None, PROJECT: project.data()})
    return f"Removed {Path(name).name}."


def use_as(session: Session, form: Form) -> None:
    """Read a sheet as another kind of table, or not at all."""
    table, project = form.item("table", session.office.tables), session.office.editable()
    project.drop(table["file"], table["sheet"])
    if kind := form.choice("kind", ("", *KINDS)):
        project.tables[kind].append(place(table))
    if kind == "calendar":
        project.options.pop("periods", None)
    session.history.commit(f"the use of {_title(table)}", {PROJECT: project.data()})


def set_part(session: Session, form: Form) -> None:
    """Give a column another part, or none. It takes the part from any other column, unless it is to `join` them.

    The students and the exams of enrolments change places in one step.
    """
    table, project, section = _section(session, form)
    column, part = form.item("column", table["columns"]), form.choice("part", ("", *table["choices"]["parts"]))
    if not part and "ignore" in table["choices"]["parts"]:
        part = "ignore"

    def others(of: str) -> list[Json]:
        return [each for each in table["columns"] if of in each["parts"] and each is not column]

    for old in column["parts"]:
        section[old] = _named(others(old), table)
        if not section[old] and (part or old == "ignore"):  # Another column may play it.
            del section[old]
    if {part, *column["parts"]} == {"student", "exam"} and table["table"] == "enrolments" and not form.flag("join"):
        section.setdefault(column["parts"][0], _named(others(part), table))
    if part:
        section[part] = _named([*(others(part) if form.flag("join") or part == "ignore" else ()), column], table)
    session.history.commit(f"the part of a column of {_title(table)}", {PROJECT: project.data()})


def _named(columns: list[Json], table: Json) -> object:
    """Columns as a setting names them: by heading where that is clear, so that a later export may reorder them."""
    counts = Counter(each["heading"].casefold().strip() for each in table["columns"])

    def name(column: Json) -> object:
        heading = column["heading"]
        is_clear = counts[heading.casefold().strip()] == 1 and "+" not in heading and any(map(str.isalpha, heading))
        return heading if is_clear else column["number"]

    names = list(map(name, columns))
    return names if names[1:] else next(iter(names), "")


def set_reading(session: Session, form: Form) -> None:
    """Set a table's header row or its layout, or guess everything anew. Either way its columns are guessed again."""
    table, project, section = _section(session, form)
    kept = {key: section[key] for key in ("header", "layout") if key in section and not form.flag("guess")}
    section.clear()
    section |= place(table) | kept
    if form.has("header"):
        section["header"] = form.number("header")
    if form.has("layout"):
        section["layout"] = form.choice("layout", table["choices"]["layouts"])
    session.history.commit(f"the reading of {_title(table)}", {PROJECT: project.data()})


def answer(session: Session, form: Form) -> None:
    """Settle a doubt with one of the choices that uetp has tried."""
    table, project, section = _section(session, form)
    settings = form.item("choice", form.item("doubt", table["doubts"])["choices"])["settings"]
    project.options |= {key: value for key, value in settings.items() if key not in KINDS}
    section |= settings.get(table["table"], {})
    if "sheet" in settings.get(table["table"], {}):  # That sheet has the whole table.
        project.tables[table["table"]] = [section]
    session.history.commit(f"the answer about {_title(table)}", {PROJECT: project.data()})


def _section(session: Session, form: Form) -> tuple[Json, Project, Json]:
    table, project = form.item("table", session.office.tables), session.office.editable()
    if not table["table"]:
        raise uetp.InputError(f"{_title(table)} is not used: say first what it holds")
    return table, project, project.section(table["table"], table["file"], table["sheet"])


def _title(table: Json) -> str:
    return str(table["sheet"] or table["file"].removeprefix(f"{TABLES}/"))


def set_own_table(session: Session, form: Form) -> None:
    """Save the calendar or the rooms of a form. A rule that names what is gone can be put right afterwards."""
    kind, project = form.choice("kind", ("calendar", "rooms")), session.office.editable()
    rows = [{heading: row.text(heading).strip() for heading in HEADINGS[kind]} for row in form.forms("rows")]
    if kind == "calendar" and rows:
        project.options.pop("periods", None)
    session.commit_if_sound(f"the {kind}", with_own_rows(project, kind, rows), only=own_file(kind))


def set_options(session: Session, form: Form) -> None:
    """Set the name, the time zone, the encoding, or the number of periods."""
    project = session.office.editable()
    for key in (*TEXT_OPTIONS, "periods"):
        project.options.pop(key, None)
        if form.has(key):
            project.options[key] = form.text(key).strip() if key in TEXT_OPTIONS else form.number(key, 1)
    session.commit_if_sound("the settings", {PROJECT: project.data()})
