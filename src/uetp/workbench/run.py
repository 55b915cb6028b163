"""A solve on a thread of its own, which any tab can watch or stop, and which goes on after a kill."""

import json
import logging
import threading
import time
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import uetp
from uetp.workbench.board import written
from uetp.workbench.folder import HISTORY, PUBLISHED, TIMETABLE
from uetp.workbench.form import Form, Json
from uetp.workbench.notes import collected
from uetp.workbench.session import Session

REQUEST, CHECKPOINT = f"{HISTORY}/run.json", f"{HISTORY}/run.checkpoint"
LABELS = {"fresh": "the solve", "improve": "the solve", "repair": "the repair", "best_effort": "the best effort"}
TIDIED_AT_THE_END = ("rooms_opened", "splits")  # During a run, these figures would mislead.
MOST_SECONDS = 24 * 3600
MOST_POINTS = 200  # Of the curve of the cost.
REST_AFTER_FIGURES = 10  # Working out the live figures takes at most a tenth of one processor.


class Run:
    """One call of `uetp.solve`. Its result becomes a step, and no other step can be taken until then."""

    def __init__(self, session: Session, form: Form) -> None:
        self.session, self.instance = session, session.office.needed()
        self.mode, self.seconds = form.choice("mode", LABELS), form.number("seconds", 1, MOST_SECONDS)
        self.options = self._options(form)
        self.is_stopping, self.is_over = False, False
        self.error: str | None = None
        self._now: Json = {"elapsed": 0, "cost": None, "bound": 0}
        self._curve: list[tuple[float, int]] = []
        self._figures: list[Json] = []
        self._figures_due, self._figures_cost = 0.0, -1
        self._thread = threading.Thread(target=self._work, name="uetp-workbench-solve")

    def start(self) -> None:
        """Begin, and return at once."""
        self.session.run = self
        self._thread.start()

    def finish(self) -> None:
        """Stop, and wait until the best timetable is saved. The caller must not hold the session's lock."""
        self.is_stopping = True
        self._thread.join()

    def view(self) -> Json:
        """How far it has got."""
        fixed = {"mode": self.mode, "seconds": self.seconds, "stopping": self.is_stopping}
        return fixed | self._now | {"curve": self._curve[:], "figures": self._figures}

    def _options(self, form: Form) -> dict[str, Any]:
        session = self.session
        options: dict[str, Any] = {"seed": session.history.revision, "best_effort": self.mode == "best_effort"}
        has_timetable, is_published = (name in session.history.files for name in (TIMETABLE, PUBLISHED))
        if self.mode in ("improve", "repair") and not has_timetable:
            raise uetp.InputError("There is no timetable yet: solve first.")
        if self.mode == "improve":
            options["start"] = session.partial(TIMETABLE)
        elif self.mode == "repair" or (self.mode == "best_effort" and is_published and has_timetable):
            # Changes count from what people were told, unless the office has since chosen to depart from that.
            is_as_told = is_published and not session.facts.get("departed")
            options["keep"] = session.published if is_as_told else session.partial(TIMETABLE)
            options["freeze"] = form.text("freeze").replace("T", " ") or None
        return options

    def _work(self) -> None:
        session, folder = self.session, self.session.folder
        try:
            with collected() as notes:
                result = uetp.solve(
                    self.instance,
                    self.seconds,
                    on_progress=self._on_progress,
                    checkpoint=folder.path(CHECKPOINT),
                    **self.options,
                )
                self._save(result, notes)
        except (uetp.InputError, OSError) as error:
            self.error = folder.worded(str(error))
        except Exception as error:  # The page must learn that the run has ended, whatever ended it.
            logging.getLogger(__name__).exception("the solve failed")
            self.error = f"The solve failed ({type(error).__name__}). The terminal has the details."
        finally:
            with session.lock, suppress(OSError):
                self.is_over = True
                folder.remove(REQUEST)
                folder.remove(CHECKPOINT)

    def _save(self, result: uetp.Result, notes: list[str]) -> None:
        session, folder = self.session, self.session.folder
        files = {} if result.timetable is None else {TIMETABLE: written(folder, ".json", self.instance, result)}
        with session.lock:
            key = session.input_key
            outcome = {
                "input": key,
                "mode": self.mode,
                "status": result.status,
                "seconds": round(result.seconds, 1),
                "bound": None if "keep" in self.options else result.lower_bound,
                "explanation": result.explanation and folder.worded(result.explanation),
                "at_fault": list(map(folder.worded, result.at_fault)),
                "moved": None if result.moved is None else len(result.moved),
                "notes": list(map(folder.worded, dict.fromkeys(notes))),
            }
            departed = session.facts.get("departed") or (bool(files) and "keep" not in self.options)
            session.history.absorb()
            session.history.commit(LABELS[self.mode], {**files, **session.with_facts(solve=outcome, departed=departed)})
            if "keep" not in self.options:
                session.result = key, result

    def _on_progress(self, now: uetp.Progress) -> bool:
        self._now = {"elapsed": now.seconds, "cost": now.cost, "bound": now.lower_bound}
        if now.cost is not None and (not self._curve or self._curve[-1][1] != now.cost):
            thinned = self._curve[::2] if len(self._curve) >= MOST_POINTS else self._curve
            self._curve = [*thinned, (round(now.seconds, 2), now.cost)]
        is_due = now.cost not in (None, self._figures_cost) and time.monotonic() >= self._figures_due
        if is_due and not self.is_stopping and (timetable := now.timetable()) is not None:
            started = time.monotonic()
            with collected():
                figures = uetp.evaluate(self.instance, timetable).summary().figures
            self._figures = [asdict(figure) for figure in figures if figure.name not in TIDIED_AT_THE_END]
            self._figures_cost = now.cost or 0
            self._figures_due = started + max(1, REST_AFTER_FIGURES * (time.monotonic() - started))
        return self.is_stopping


def running(session: Session) -> Run | None:
    """The solve that is going on, if any."""
    return session.run if session.run and not session.run.is_over else None


def solve(session: Session, form: Form) -> None:
    """Start a solve, and note in the folder that it is going on."""
    run = Run(session, form)
    session.folder.remove(CHECKPOINT)
    session.folder.write(REQUEST, json.dumps(form.fields).encode())
    run.start()


def resume(session: Session) -> None:
    """Go on with the solve that a kill cut short, from its checkpoint, if nothing has changed since."""
    with suppress(ValueError):
        form = Form(json.loads(session.folder.read(REQUEST)))
        if form.number("revision") == session.history.revision:
            Run(session, form).start()
