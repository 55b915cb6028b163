"""Check a certificate that is in memory or in a file."""

import math
import time
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from uetp._core.check.watch import Watch
from uetp.checker.effort import MEMORY
from uetp.checker.fields import Rejected
from uetp.checker.verification import Check, Verification
from uetp.common.disk import PathLike, check_writable, checked_path, read_bytes, write_atomically
from uetp.common.errors import InputError, file_error
from uetp.formats.text import TextFile
from uetp.model.data import Instance, checked_instance
from uetp.run.answers import Progress
from uetp.run.options import OnProgress, asks_to_stop, checked_seconds, checked_threads
from uetp.run.supervise import supervise

# About how many bytes Python's objects take for each of these marks in a JSON text.
BYTES_ONCE_READ = {b",": 40, b"[": 90, b"{": 200, b":": 100, b'"': 15}


def verify(
    instance: Instance,
    certificate: Mapping[str, Any] | PathLike,
    time_limit: float | None = None,
    threads: int | None = None,
    *,
    on_progress: OnProgress = None,
    dimacs: PathLike | None = None,
) -> Verification:
    """Check a certificate, or the file that holds one, with none of the solver's methods.

    What is not checked within `time_limit` seconds, or before Ctrl-C, counts at its student bound.
    `on_progress` is as for `solve`. The folder `dimacs` gets the formula of each SAT argument.
    """
    started = time.monotonic()
    checked_instance(instance)
    watch = Watch(checked_seconds(math.inf if time_limit is None else time_limit), checked_threads(threads))
    folder = None if dimacs is None else _checked_folder(checked_path(dimacs, "dimacs"))
    if isinstance(certificate, Mapping):
        document = dict(certificate)
    else:
        path = checked_path(certificate, "certificate")
        data = _read(path)
        try:
            document = TextFile(path, data).json()
        except InputError as error:
            return Verification(valid=False, reason=str(error))
    check, verdicts = Check(instance, document, watch), []

    def report() -> bool:
        if watch.is_late():
            watch.set()
        return asks_to_stop(on_progress, Progress(check.cost, check.lower_bound, time.monotonic() - started))

    stopped = supervise(lambda: verdicts.append(check.run()), watch, report)
    (verdict,) = verdicts
    if stopped in ("interrupted", "callback"):
        if folder:
            warnings.warn("no formula was written: the check was stopped", stacklevel=2)
        return replace(verdict, stop_reason=stopped)
    if verdict.valid:
        try:
            if folder:
                _write_formulas(check, folder)
        except Rejected as rejection:
            return Verification(valid=False, reason=str(rejection))
        report()
    return verdict


def _read(path: Path) -> bytes:
    data = read_bytes(path)
    if 3 * len(data) + sum(size * data.count(mark) for mark, size in BYTES_ONCE_READ.items()) > MEMORY:
        raise file_error(path, None, f"it would take more than the limit of {MEMORY >> 20} MiB to read")
    return data


def _checked_folder(folder: Path) -> Path:
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise file_error(folder, None, f"cannot make this folder ({error.strerror})") from None
    check_writable(folder / "subproblem-1.cnf")
    return folder


def _write_formulas(check: Check, folder: Path) -> None:
    if not any(each.kind == "sat" for each in check.subproblems):
        warnings.warn("no formula was written: the certificate has no SAT argument", stacklevel=3)
    for number, formula in check.formulas():
        if formula is None:
            warnings.warn(f"the formula of subproblem {number} was not written: it passes the memory cap", stacklevel=3)
        else:
            write_atomically(folder / f"subproblem-{number}.cnf", formula)
