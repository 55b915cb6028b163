"""Enrolments in blocks: an exam on a line of its own and its students under it, or the other way round."""

from collections import Counter

from uetp.formats.tables.enrolments.columns import are_codes
from uetp.formats.tables.enrolments.roles import CLEAR_RATIO
from uetp.formats.tables.enrolments.table import Enrolments, EnrolmentTable
from uetp.formats.tables.labels import shape
from uetp.formats.tables.sheet import MOST_TITLE_ROWS, SAMPLE_ROWS, Question

MOST_LONE_HEADS = 0.2  # If a larger share of the heads has no members, the sheet is not in blocks.


def read_blocks(table: EnrolmentTable) -> Enrolments | None:
    """The enrolments, or None unless each line is either a block's head or its members, all written in one way."""
    sheet = table.sheet
    sample = [[cell for cell in cells if cell] for _, cells in sheet.rows[:SAMPLE_ROWS]]
    [(member, _)] = Counter(shape(cell) for cells in sample for cell in cells[:SAMPLE_ROWS]).most_common(1)
    if "9" not in member or sheet.items is not None:
        return None
    heads: list[tuple[int, str]] = []
    blocks: list[list[tuple[int, str]]] = []
    for line, row in sheet.rows:
        cells = [cell for cell in row if cell]
        if all(shape(cell) == member for cell in cells):
            if not heads:
                return None
            blocks[-1] += [(line, cell) for cell in cells]
        elif shape(cells[0]) != member and (len(cells) == 1 or sheet.spaced):
            heads.append((line, " ".join(cells).removesuffix(":").strip()))
            blocks.append([])
            if len(heads) == MOST_TITLE_ROWS and not any(blocks):
                return None
        else:
            return None
    titles = next((place for place, block in enumerate(blocks) if block), len(blocks))
    heads, blocks = heads[titles:], blocks[titles:]
    labels = {label for _, label in heads}
    if len(labels) < 2 or len(labels) < len(heads) or blocks.count([]) > MOST_LONE_HEADS * len(blocks):
        return None
    members = {cell for block in blocks for _, cell in block}
    if table.roles.get("exam") or table.roles.get("student"):
        by_exam = table.roles.get("exam") == [0]
    elif are_codes(labels) != are_codes(members):
        by_exam = are_codes(labels)
    elif len(members) >= CLEAR_RATIO * len(labels):
        by_exam = True
    else:
        problem = f"{sheet.place(heads[0][0])}: the lines that head the blocks could be students or exams"
        raise Question(problem, "add --student-column 1 or --exam-column 1", [{"exam": "1"}, {"student": "1"}])
    table.layout, table.roles, table.dropped = "blocks", {"exam" if by_exam else "student": [0]}, titles
    table.header, table.titles_above = [""] * len(table.header), 0
    description = "each exam above its students" if by_exam else "each student above their exams"
    reading = Enrolments(table, description, dropped=blocks.count([]))
    triples = [(line, cell, head) for (_, head), block in zip(heads, blocks, strict=True) for line, cell in block]
    return reading.holding(triples if by_exam else [(line, head, cell) for line, cell, head in triples])
