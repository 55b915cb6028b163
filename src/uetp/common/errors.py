"""The error for bad input, and the limits past which input is refused."""

import os

MOST_PERIODS = 1000  # The compiled search keeps one row of periods on the stack.
MOST_EXAMS = 200_000
MOST_STUDENTS = 5_000_000
MOST_EXAMS_OF_A_STUDENT = 1000
MOST_ROOMS = 5000
MOST_SEATS = 10**8
MOST_TABLE_CELLS = 200_000_000  # The cells of any one table that the search keeps for rooms and rules.
MOST_EDGES = 50_000_000
MOST_STUDENT_PAIRS = 500_000_000  # Scoring visits each pair of a student's exams, and cannot be interrupted.
MOST_LINES = 5_000_000
MOST_FILE_BYTES = 256 * 2**20
MOST_UNPACKED_BYTES = 256 * 2**20
MOST_COLUMNS = 16_384  # An Excel sheet has this many.
MOST_CELLS = 30_000_000
MOST_COST = 2**59  # Sums of a few costs must fit in 64 bits.


class InputError(ValueError):
    """Input that uetp cannot use. The message says where it is, and what to do: a line for each fault."""

    def __str__(self) -> str:
        return "\n".join(map(str, self.args))


class Unlikely(UserWarning):
    """The input was read, but what came of it is unlikely to be what was meant."""


def file_error(path: str | os.PathLike[str], line: int | None, message: str) -> InputError:
    """The error for a fault in a file, or in one line of it."""
    return InputError(f"{os.fspath(path)}{'' if line is None else f', line {line}'}: {message}")


def quoted(value: object) -> str:
    """A user's value, made short and printable for a one-line message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def check_limit(count: int, most: int, what: str) -> None:
    """Refuse input that has more than `most` of `what`, which is a plural such as "exams"."""
    if count > most:
        raise InputError(f"{count:,} {what} are more than the limit of {most:,}")
