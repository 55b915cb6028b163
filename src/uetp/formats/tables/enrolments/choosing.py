"""Which of the input's tables make students: enrolments, or else clash lists."""

from uetp.formats.tables.enrolments.clashes import read_clashes
from uetp.formats.tables.enrolments.joining import find_enrolments, join_enrolments
from uetp.formats.tables.enrolments.layout import Layout, NoEnrolments, Wanted
from uetp.formats.tables.sheet import Sheet
from uetp.formats.tables.sources import Sources, described
from uetp.model.data import Instance


def read_enrolments(files: list[list[Sheet]], sources: Sources, wanted: Wanted, periods: int | None) -> Instance:
    """The instance that the sheets of the input's files make. What is chosen is told to `sources`."""
    sheets = list(dict.fromkeys(sheet for file in files for sheet in file))
    alone = {file[0] for file in files if len(file) == 1}
    found = [sheet for sheet in sheets if sources.kind(sheet) in (None, "enrolments")]
    found = [sheet for sheet in found if sources.kind(sheet) or not sources.uses(sheet)] or found
    clashes = [sheet for sheet in sheets if sources.kind(sheet) == "clashes"]
    if wanted != Wanted():  # An option outranks what a table was taken for.
        named = [sheet for sheet in sheets if sheet in found or _has_headings(sheet, wanted)]
        found, clashes = named or sheets, []
    try:
        if not found:
            kind = sources.kind(sheets[0]) or "enrolments"
            advice = "if it holds them, name their columns with --student-column and --exam-column"
            raise NoEnrolments(f"{sheets[0].place()}: this is {described(kind)}, and no enrolments: {advice}")
        readings = find_enrolments(found, wanted, alone.__contains__)
    except NoEnrolments:
        if not clashes or alone.intersection(found):
            raise
        readings = []
    sources.tables["enrolments"] = [reading.sheet for reading in readings] or clashes
    if readings and (named := [sheet for sheet in clashes if sheet in alone]):
        raise named[0].error(None, "a clash list cannot be added to enrolments: give one or the other")
    if periods is None:
        message = "enrolments do not give the periods: add --periods N or --calendar FILE"
        raise sources.tables["enrolments"][0].error(None, message)
    if readings:
        instance, remarks = join_enrolments(readings, periods)
    else:
        instance, *remarks = read_clashes([Layout(sheet, wanted) for sheet in clashes], periods)
    sources.tell("enrolments", *remarks)
    return instance


def _has_headings(sheet: Sheet, wanted: Wanted) -> bool:
    """Whether both options name columns of the sheet by their headings."""
    if not all(option and not option.isdecimal() for option in (wanted.student, wanted.exam)):
        return False
    layout = Layout(sheet, wanted)
    try:
        return layout.chosen(wanted.student) != layout.chosen(wanted.exam)
    except NoEnrolments:
        return False
