"""CSV, TSV and text whose columns are set off by some separator, which is found from the text."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from uetp.formats.tables.labels import has_digit, pattern
from uetp.formats.tables.sheet import MOST_TITLE_ROWS, SAMPLE_ROWS, Row, Sheet, filled
from uetp.formats.text import TextFile

SEPARATORS = "\t;,|"
_COMMENT = re.compile(r'\s*"?#(.*)\n')
_KEY = re.compile(r":(?: +|$)")
_DECLARED = re.compile(r'\A\s*"?sep=(.)"?[ \t,;]*$', re.IGNORECASE | re.MULTILINE)  # Excel's own first line.


def read_delimited(source: TextFile) -> Sheet:
    """The text as a sheet, without its opening comments and its ruled lines."""
    text = _uncommented(source.text)
    if declared := _DECLARED.match(text):
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    separator = declared[1] if declared else _separator(text)
    if separator is None:  # The columns are aligned if nearly every line has wide gaps. Else each word is a cell.
        lines = [line.strip() for line in text.split("\n")]
        aligned = sum("  " in line for line in lines) > 0.8 * sum(map(bool, lines)) and (
            _regularity(lines, r" {2,}") >= _regularity(lines, r" +")
        )
        separator = "\t" if aligned else " "
        text = "\n".join(re.sub(r" {2,}", "\t", line) if aligned else line for line in lines)
    if separator != " ":  # The csv module refuses a space after a closing quotation mark.
        text = re.sub(rf'"[ \xa0]+(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[Row] = []
    line = 1
    try:
        for cells in reader:
            rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(line, f"a quotation mark is not closed, or the file is cut off ({error})") from None
    sheet = Sheet.of(source.name, None, rows, source.guess)
    if any(map(_is_ruled, sheet.rows[:MOST_TITLE_ROWS])):
        sheet = Sheet.of(source.name, None, [row for row in rows if not _is_ruled(row)], source.guess)
    if _opens_with_keys(sheet):
        keyed = [(line, [*_KEY.split(cells[0], 1), *cells[1:]]) for line, cells in sheet.rows]
        sheet = Sheet.of(source.name, None, [(line, list(filter(None, cells))) for line, cells in keyed], source.guess)
    return replace(sheet, spaced=separator == " ")


def _is_ruled(row: Row) -> bool:
    """Whether it is a line that is drawn across the table, as under a database's header."""
    return bool(re.fullmatch(r"[-=+:| ]*[-=]{3}[-=+:| ]*", "".join(row[1])[:200]))


def _opens_with_keys(sheet: Sheet) -> bool:
    """Whether the lines are like "MATH1: 1001, 1002", where what follows the colon is the first item of a list."""
    sample = [cells for _, cells in sheet.rows[:SAMPLE_ROWS]]
    parts = [found for cells in sample if len(found := _KEY.split(cells[0], 1)) == 2]
    headed = any(filled(cells) > 1 and not _KEY.search(cells[0]) for cells in sample)
    if headed or len({key for key, _ in parts}) < max(2, len(sample) - 2, 0.8 * len(parts)):
        return False
    later = {pattern(cell) for cells in sample for cell in cells[1:SAMPLE_ROWS] if has_digit(cell)}
    return bool(later) and sum(not rest or pattern(rest) in later for _, rest in parts) > 0.8 * len(parts)


def _uncommented(text: str) -> str:
    """With the leading comment lines emptied. "#id,exam" is a header, and "#17,MATH1" may be a row."""
    start = 0
    while found := _COMMENT.match(text, start):
        fields = re.split(f"[{SEPARATORS}]", found[1])
        prose = any(len(field.split()) > 3 for field in fields) or re.match(r"[^\W\d]+:? .*\d", fields[0])
        if not (prose or len(fields) == 1 or found[1].startswith((" ", "#", "!"))) or found[1][:1].isdigit():
            break
        start = found.end()
    return "\n" * text.count("\n", 0, start) + text[start:]


def _regularity(lines: list[str], gap: str) -> int:
    """The most lines that have the same number of cells, when they are split at such gaps."""
    return max(Counter(len(re.split(gap, line)) for line in lines[:SAMPLE_ROWS] if line).values())


def _separator(text: str) -> str | None:
    """The one that splits most rows, and those most evenly. A list inside a cell splits them unevenly."""
    scores = {}
    for separator in SEPARATORS:
        widths: list[int] = []
        with suppress(csv.Error):
            reader = csv.reader(io.StringIO(text[:200_000]), delimiter=separator, skipinitialspace=True)
            widths.extend(len(cells) for cells in islice(filter(any, reader), SAMPLE_ROWS))
        split = [width for width in widths if width > 1]
        if split and len(split) >= 0.4 * len(widths):
            usual, count = Counter(split).most_common(1)[0]
            scores[separator] = len(split) + count / 2, usual
    return max(scores, key=scores.__getitem__, default=None)
