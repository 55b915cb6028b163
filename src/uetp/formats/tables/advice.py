"""Advice that has been tried: of the settings that may settle a question, those that do read the table."""

import re
import shlex
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from uetp.common.errors import InputError
from uetp.common.project import checked
from uetp.formats.tables.sheet import Question
from uetp.formats.tables.sources import Sources, TableRead

MOST_OFFERS = 4
MOST_TRIALS = 40
MOST_TRIED_CELLS = 1_000_000  # Fewer trials are made of a large input, so that a refusal stays quick.
FEWEST_TRIALS = 2

Choice = dict[str, str]


class Offer(NamedTuple):
    """Settings that read a table, in the shape of a project file; the counts that they give; and any doubt left."""

    settings: dict[str, Any]
    options: str
    gives: str
    doubt: str | None


class Advice(NamedTuple):
    """An error or a doubt about one table: a line for each fault, of which the last ends with the offers."""

    table: str
    lines: list[str]
    offers: list[Offer]


class Adviser:
    """Tries settings by reading the project again with each. `build` is what reads it."""

    def __init__(self, sources: Sources, build: Callable[[Sources], object]) -> None:
        self.sources, self.build = sources, build
        cells = sum(len(sheet.rows) * len(sheet.positions) for sheet in sources.opened.values())
        self.trials = min(MOST_TRIALS, max(FEWEST_TRIALS, MOST_TRIED_CELLS // (cells + 1)))

    def on_error(self, error: InputError) -> Advice:
        """The error of the current table. Where its own choices do not settle it, another sheet may."""
        kind = self.sources.current
        if isinstance(error, Question) and (offers := self._offers(kind, error.choices, error.searching)):
            return Advice(kind, [f"{error.problem}: {_sentence(offers)}"], offers)
        offers = self._offers(kind, self._other_sheets(kind, error), searching=True)
        ending = f"; or, if one sheet has the whole table, choose a sheet: {_sentence(offers)}" if offers else ""
        return Advice(kind, [*error.args[:-1], f"{error.args[-1]}{ending}"], offers)

    def _other_sheets(self, kind: str, error: InputError) -> list[Choice]:
        """The workbook's sheets that could be the whole table, if the one that failed may be no part of it.

        A sheet with a few bad rows is to be corrected, because leaving it out would lose the others unnoticed.
        A list of exams is the exception: an exam that is missing from it is an error.
        """
        sheets = [each for each in self.sources.tables.get(kind, []) if "sheet" not in each.reading.settings]
        mostly_bad = any(2 * each.reading.faults >= len(each.rows) - 1 for each in sheets)
        if kind == "enrolments" or not sheets or not (mostly_bad or kind == "exams" or isinstance(error, Question)):
            return []
        book = [each for each in self.sources.opened.values() if each.name and each.source == sheets[0].source]
        choices = [{"sheet": str(each.name)} for each in book if self.sources.kind(each) in (kind, None)]
        return choices if len(choices) > 1 else []

    def on_doubts(self) -> list[Advice]:
        """Each doubt about the tables that were read, with the settings that leave none."""
        found = []
        for kind in self.sources.notes:
            for sheet in self.sources.tables[kind]:
                for doubt in sheet.reading.table.doubts() if sheet.reading.table else ():
                    offers = self._offers(kind, doubt.choices, searching=True)
                    text = f"{sheet.place()}: {doubt.text}{'; ' if offers else ''}{_sentence(offers)}"
                    found.append(Advice(kind, [text], offers))
        return found

    def _offers(self, kind: str, choices: Sequence[Choice], searching: bool) -> list[Offer]:
        """The choices that read the table. One that leads to a further question is tried with each answer to that."""
        waiting, sound, unlikely = list(choices), list[Offer](), list[Offer]()
        counts: dict[str, set[str]] = {}
        for choice in waiting:  # The list grows meanwhile.
            if not self.trials or len(sound) == MOST_OFFERS:
                break
            offer, further = self._try(kind, choice)
            waiting += [choice | more for more in further if choice | more not in waiting]
            if offer and offer.doubt:
                unlikely += [] if searching else [offer]
            elif offer:
                # A code and its title give the same counts, and one will do. Two columns swapped are two readings.
                again = counts.setdefault(offer.gives, set(choice.values())) != set(choice.values())
                if not again or "sheet" in choice or (choice in choices and not searching):
                    sound.append(offer)
        # Of two readings, both are shown. Of more, the unlikely ones are shown only if there is no other.
        return (sound if sound and len(choices) != 2 else sound + unlikely)[:MOST_OFFERS]

    def _try(self, kind: str, choice: Choice) -> tuple[Offer | None, Sequence[Choice]]:
        """What comes of one choice: an offer, or else the choices of any further question."""
        self.trials -= 1
        settings: dict[str, Any] = {kind: dict(choice)}
        if "format" in choice:  # The one choice that is no key of a table.
            settings["format"] = settings[kind].pop("format")
        trial = Sources(self.sources.project.outranked_by(checked(settings, kind)), self.sources, trial=kind)
        try:
            self.build(trial)
        except (TableRead, InputError) as stop:
            if kind not in trial.notes:
                return None, stop.choices if isinstance(stop, Question) and trial.current == kind else ()
        doubt = next((doubt.text for sheet in trial.tables[kind] for doubt in sheet.reading.doubts), None)
        return Offer(settings, _options(kind, choice), trial.notes[kind][0].removeprefix("read "), doubt), ()


def _sentence(offers: list[Offer]) -> str:
    return "; ".join(
        f"{each.options} gives {each.gives}{f' (but {each.doubt})' if each.doubt else ''}" for each in offers
    )


def _options(kind: str, choice: Choice) -> str:
    """A choice as it is typed on the command line."""

    def option(key: str, value: str) -> str:
        if key == "format":
            return f"--format {value}"
        if kind == "enrolments" and key in ("student", "exam") and value and not value.startswith("-"):
            return f"--{key}-column {_word(value)}"
        return f"--set {kind}.{key}={_word(value) if value else ''}"

    return " ".join(option(key, value) for key, value in choice.items())


def _word(text: str) -> str:
    """Text as one word for a shell. Double quotation marks serve on Windows too, where they keep the text safe."""
    if re.fullmatch(r"[\w+.-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`\\!%]', text) else f'"{text}"'
