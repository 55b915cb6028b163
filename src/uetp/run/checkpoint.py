"""Save a run's timetables, bounds and unfinished work, and pick them up again.

The file is two lines of JSON: a header with the version and a checksum, and the state. The checksum
guards against damage, not forgery: a checkpoint's bounds are trusted, and a certificate's are not.
So the header also names the release that wrote the file, and each that wrote a checkpoint that it grew from.
A later bound may rest on an earlier one, or on its finished work, so no release ever leaves that list.
"""

import copy
import hashlib
import json
import time
import warnings
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from uetp import __version__
from uetp.common.disk import check_writable, read_bytes, write_atomically
from uetp.common.errors import InputError, file_error, quoted
from uetp.model.assignment import Assignment
from uetp.problem.arrays import indices
from uetp.problem.incumbent import Incumbent, Work
from uetp.rules.catalogue import primitives_of
from uetp.rules.fingerprint import fingerprint
from uetp.run.state import Run

if TYPE_CHECKING:
    from uetp.run.joint import JointProblem

FORMAT, VERSION = "uetp-checkpoint", 1
JOINT_VERSION = 2  # Its state ends with the joint problem's timetable and bound.
UNSIGNED = "0.1.0"  # The only release that did not name itself.
# Work that one mirror rule has pruned must never be pruned by another: both images of an optimum could be lost.
# Earlier releases had another rule, which they apply to "work". So that field is searched here with no rule at all,
# and work under this release's rule has a field that they ignore.
WORK_FIELDS = {False: "work", True: "halved_work"}
PAUSE_SECONDS = 1.0
PAUSE_RATIO = 20  # Over the time that saving takes, which grows with a packing's certificate.
UNTOUCHED = "it was left as it is; name another file to start afresh"


class Checkpoint:
    """The file that one run resumes from and saves to."""

    def __init__(self, path: Path, run: Run) -> None:
        check_writable(path)
        self.path, self.run = path, run
        self.resumed = path.exists()
        self.state: Any = None
        self.inherited: list[str] = []
        if self.resumed:
            self.state, self.inherited = self._load()
        self.ready = False
        """Only a run that has taken over what the file holds may write to it."""
        self.due = time.monotonic() + PAUSE_SECONDS

    @cached_property
    def identity(self) -> str:
        """Work units number exams and classes by their place, so unlike a fingerprint this depends on order."""
        run, instance, primitives = self.run, self.run.instance, primitives_of(self.run.instance)
        problem = primitives.problem
        digest = hashlib.sha256(json.dumps([list(map(str, instance.exams)), problem.periods]).encode())
        arrays = problem.students.start, problem.students.items, problem.weights, problem.penalty, primitives.leaders
        for array in arrays:
            digest.update(array.astype("<i8").tobytes())
        digest.update(problem.allowed.tobytes())
        if run.is_joint:
            rooms = [str(room.name) for room in instance.office.rooms]
            kept = run.kept.periods.tolist() if run.kept else None
            digest.update(json.dumps([fingerprint(run.searched), rooms, kept]).encode())
        return digest.hexdigest()

    def restore(self) -> None:
        """Hand what the file holds to the run, once that has been reduced."""
        if self.state:
            if self.run.joint:
                _restore_joint(self.run.joint, self.state.pop())
            for incumbent, fields in zip(self.run.relaxation.parts, self.state, strict=True):
                _restore(incumbent, fields)
        self.ready = True

    def is_due(self) -> bool:
        """Whether it is time to save again."""
        return time.monotonic() >= self.due

    def save(self) -> None:
        """Write the file. A failure is no reason to stop the run, and leaves the last checkpoint whole."""
        if not self.ready:
            return
        started = time.monotonic()
        joint = [_joint_fields(self.run.joint)] if self.run.joint else []
        parts = [_fields(copy.copy(each)) for each in self.run.relaxation.parts]
        state = json.dumps(parts + joint, separators=(",", ":")).encode()
        header = {
            "format": FORMAT,
            "version": JOINT_VERSION if joint else VERSION,
            "written_by": __version__,
            "inherited_from": self.inherited,
            "instance": self.identity,
            "sha256": hashlib.sha256(state).hexdigest(),
        }
        try:
            write_atomically(self.path, json.dumps(header).encode() + b"\n" + state + b"\n")
        except InputError as error:
            warnings.warn(f"{error}; the run goes on", stacklevel=1)
        self.due = time.monotonic() + max(PAUSE_SECONDS, PAUSE_RATIO * (time.monotonic() - started))

    def _load(self) -> tuple[Any, list[str]]:
        """The state, and the releases that had a hand in it."""
        first, _, state = read_bytes(self.path).partition(b"\n")
        try:
            header = json.loads(first)
        except (ValueError, RecursionError):
            header = None
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise file_error(self.path, 1, f"this is not a checkpoint, or it is damaged: {UNTOUCHED}")
        if header.get("version") not in (VERSION, JOINT_VERSION):
            raise file_error(
                self.path, 1, f"it has format version {quoted(header.get('version'))}: upgrade uetp to resume it"
            )
        if header.get("sha256") != hashlib.sha256(state.strip()).hexdigest():
            raise file_error(self.path, 2, f"the checkpoint is damaged or cut off: {UNTOUCHED}")
        if header.get("instance") != self.identity:
            raise file_error(
                self.path, None, f"it is for another instance, or other options or order of input: {UNTOUCHED}"
            )
        earlier, last = header.get("inherited_from", []), header.get("written_by", UNSIGNED)
        if not isinstance(earlier, list) or not all(isinstance(each, str) for each in [*earlier, last]):
            raise file_error(self.path, 1, f"the checkpoint is damaged: {UNTOUCHED}")
        return json.loads(state), list(dict.fromkeys([*earlier, last]))


def _fields(incumbent: Incumbent) -> dict[str, Any]:
    work = None if incumbent.closed else incumbent.work
    return {
        "timetable": None if incumbent.timetable is None else incumbent.timetable.tolist(),
        "bound": incumbent.bound,
        "argument": incumbent.argument,
        "evidence": incumbent.evidence(),
        **({"priced": _fields(copy.copy(incumbent.priced))} if incumbent.priced else {}),
        "work": None,
        **({WORK_FIELDS[work.skips_mirrors]: _work_fields(work)} if work else {}),
    }


def _work_fields(work: Work) -> dict[str, Any]:
    return {
        "core": work.core.tolist(),
        "colourings": work.colourings.tolist(),
        "batches": [(units.tolist(), bounds.tolist()) for units, bounds in work.batches if len(units)],
        "depth": work.depth,
        "seconds": min(work.seconds, 1e30),
    }


def _restore(incumbent: Incumbent, fields: dict[str, Any]) -> None:
    if fields["timetable"] is not None:
        incumbent.offer(indices(fields["timetable"]))
    incumbent.raise_bound(fields["bound"], fields["argument"], fields["evidence"].copy)
    if incumbent.priced and "priced" in fields:
        _restore(incumbent.priced, fields["priced"])
    for skips_mirrors, name in WORK_FIELDS.items():
        if work := fields.get(name):
            batches = tuple((indices(units), np.array(bounds, np.int64)) for units, bounds in work["batches"])
            core, colourings = np.array(work["core"]), np.array(work["colourings"], np.int16)
            incumbent.work = Work(core, skips_mirrors, colourings, batches, work["depth"], work["seconds"])


def _joint_fields(joint: "JointProblem") -> dict[str, Any]:
    incumbent = copy.copy(joint.incumbent)
    assignment = None if incumbent.timetable is None else joint.compiled.assignment(incumbent.timetable)
    seating = assignment.seating if assignment else None
    return {
        "periods": assignment.periods.tolist() if assignment else None,
        "rooms": None if seating is None else [list(seats.items()) for seats in seating],
        "bound": 0 if joint.compiled.counts_moves else incumbent.bound,
        "argument": incumbent.argument,
    }


def _restore_joint(joint: "JointProblem", fields: dict[str, Any]) -> None:
    if fields["periods"] is not None:
        seating = None if fields["rooms"] is None else [dict(seats) for seats in fields["rooms"]]
        assignment = Assignment(indices(fields["periods"]), seating)
        joint.incumbent.offer(joint.compiled.timetable(assignment, joint.compiled.periods(assignment)))
    joint.incumbent.raise_bound(fields["bound"], fields["argument"])
