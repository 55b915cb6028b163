"""Collect the notes that uetp gives as warnings, each on the thread that caused it.

`warnings.catch_warnings` cannot do that: it changes the whole process, and a solve runs beside the pages' requests.
"""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

_THREAD = threading.local()


@contextmanager
def listening() -> Iterator[None]:
    """Let `collected` work, on any thread, while this lasts. Notes that nobody collects are shown as before."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        before = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], filename: str, lineno: int, *_: object) -> None:
            if issubclass(category, UserWarning) and getattr(_THREAD, "notes", None) is not None:
                _THREAD.notes.append(str(message))
            else:
                before(message, category, filename, lineno)

        warnings.showwarning = show  # type: ignore[assignment]
        yield


@contextmanager
def collected() -> Iterator[list[str]]:
    """A list that gains each note of this thread."""
    outer, _THREAD.notes = getattr(_THREAD, "notes", None), []
    try:
        yield _THREAD.notes
    finally:
        _THREAD.notes = outer
