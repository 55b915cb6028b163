"""Keep NumPy's linear algebra on the calling thread, where a method runs threads of its own."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

_ONE_AT_A_TIME = threading.Lock()  # The limit is the whole process's.


@contextmanager
def serial_blas() -> Iterator[None]:
    with _ONE_AT_A_TIME, _blas().limit(limits=1):
        yield


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
