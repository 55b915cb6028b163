"""Keep NumPy's linear algebra on the calling thread, where a method runs threads of its own."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any


class _Limit:
    """The limit, which holds for the whole process. The first thread to come sets it, the last lifts it."""

    lock, users = threading.Lock(), 0
    original: Any = None


@contextmanager
def serial_blas() -> Iterator[None]:
    """Hold NumPy's BLAS to one thread while inside."""
    with _Limit.lock:
        if not _Limit.users:
            _Limit.original = _blas().limit(limits=1)
        _Limit.users += 1
    try:
        yield
    finally:
        with _Limit.lock:
            _Limit.users -= 1
            if not _Limit.users:
                _Limit.original.restore_original_limits()


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
