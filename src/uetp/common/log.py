"""The `uetp` logger, which tells a run's story at the level INFO. It is silent unless a program turns it on."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

LOG = logging.getLogger("uetp")
SHORTEST_SECONDS = 0.005  # A step that takes less, and gains nothing, is not worth a line.

Figures = Callable[[], dict[str, int | None]]
"""Gives the present figures by name, such as the cost and the bound; None for one that is not known yet."""


@contextmanager
def phase(name: str, figures: Figures | None = None) -> Iterator[None]:
    """Log how long a phase took, and which of the figures it changed."""
    started, before = time.monotonic(), figures() if figures else {}
    yield
    seconds, after = time.monotonic() - started, figures() if figures else {}
    gains = [_gain(figure, before[figure], value) for figure, value in after.items() if value != before[figure]]
    if figures is None:
        LOG.info("%s: %.2f s", name, seconds)
    elif gains or seconds >= SHORTEST_SECONDS:
        LOG.info("%s: %.2f s, %s", name, seconds, ", ".join(gains) or "no gain")


@contextmanager
def long_phase(name: str) -> Iterator[None]:
    """A phase outside a run that may take seconds. Records at the level DEBUG let a display show it while it lasts."""
    LOG.debug("%s ...", name, extra={"busy_with": name})
    try:
        with phase(name):
            yield
    finally:
        LOG.debug("%s ended", name, extra={"busy_with": None})


def _gain(figure: str, before: int | None, after: int | None) -> str:
    return f"{figure} {after}" if before is None else f"{figure} {before} to {after}"
