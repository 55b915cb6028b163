"""Which of the input's tables make students: enrolments, or else clash lists."""

from dataclasses import replace

from uetp.formats.tables.enrolments.clashes import read_clashes
from uetp.formats.tables.enrolments.cohorts import has_cohorts
from uetp.formats.tables.enrolments.columns import Columns
from uetp.formats.tables.enrolments.joining import find_enrolments, join_enrolments
from uetp.formats.tables.enrolments.roles import unclear
from uetp.formats.tables.enrolments.table import EnrolmentTable
from uetp.formats.tables.header import row_with
from uetp.formats.tables.sheet import NoTable, Reading, Sheet
from uetp.formats.tables.sources import Sources, described
from uetp.model.data import Instance


def read_enrolments(files: list[list[Sheet]], sources: Sources, periods: int | None) -> Instance:
    """The instance that the sheets of the input's files make. What is chosen is told to `sources`."""
    sheets, alone = [sheet for file in files for sheet in file], {file[0] for file in files if len(file) == 1}
    told = [sheet for sheet in sheets if sheet.reading.settings.keys() & {"student", "exam", "layout", "header"}]
    kinds = {
        sheet: "enrolments" if sheet in told and (sheet in alone or _fits(sheet)) else sources.kind(sheet)
        for sheet in sheets
    }
    clashes = [sheet for sheet in sheets if _is_clash_list(sheet, sources)]
    found = [sheet for sheet in sheets if kinds[sheet] in (None, "enrolments") and sheet not in clashes]
    found = [sheet for sheet in found if not sources.uses(sheet, _is_named if kinds[sheet] else bool)] or found
    found = found or [sheet for sheet in told if not clashes]
    # With one row for each exam, a table of cohorts looks like a list of exams.
    found = found or [each for each in sheets if not clashes and kinds[each] == "exams" and _has_cohorts(each)]
    sources.tables["enrolments"] = found or clashes or sheets[:1]
    try:
        if not found:
            problem = f"this is {described(kinds[sheets[0]] or 'enrolments')}, and no enrolments"
            raise NoTable(problem, "") if clashes else unclear(Columns(EnrolmentTable(sheets[0])), problem)
        readings = find_enrolments(found, alone.__contains__)
    except NoTable:
        if not clashes or alone.intersection(found):
            raise
        readings = []
    sources.tables["enrolments"] = [reading.table.sheet for reading in readings] or clashes
    if readings and (named := [sheet for sheet in clashes if sheet in alone]):
        raise named[0].error(None, "a clash list cannot be added to enrolments: give one or the other")
    if periods is None:
        message = "enrolments do not give the periods: add --periods N or --calendar FILE"
        raise sources.tables["enrolments"][0].error(None, message)
    if readings:
        instance, remarks = join_enrolments(readings, periods)
    else:
        instance, *remarks = read_clashes(list(map(EnrolmentTable, clashes)), periods)
    sources.tell("enrolments", *remarks)
    return instance


def _is_clash_list(sheet: Sheet, sources: Sources) -> bool:
    settings = sheet.reading.settings
    if "layout" in settings:
        return bool(settings["layout"] == "clashes")
    return not settings.keys() & {"student", "exam"} and sources.kind(sheet) == "clashes"


def _has_cohorts(sheet: Sheet) -> bool:
    return has_cohorts(EnrolmentTable(replace(sheet, reading=Reading("enrolments", sheet.reading.settings))))


def _is_named(sheet: Sheet) -> bool:
    return "sheet" in sheet.reading.settings


def _fits(sheet: Sheet) -> bool:
    """Whether the settings name both the students and the exams by headings that the sheet has."""
    return all(row_with(sheet, [sheet.reading.settings.get(role)]) is not None for role in ("student", "exam"))
