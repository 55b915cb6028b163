"""Connect to a Dask cluster that the user started. Needs the extra `dask`."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from typing import Any

from uetp.common.errors import InputError, quoted

CONNECT_SECONDS = 6
CLOSE_SECONDS = 1


async def _greet(address: str) -> None:
    from distributed.comm import core

    connect: Any = core.connect
    (await connect(address, timeout=CONNECT_SECONDS)).abort()


@contextmanager
def connected(address: str | None) -> Iterator[Executor | None]:
    if not address:
        yield None
        return
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install 'distributed', or uetp with its extra 'dask'") from None
    import asyncio

    connect: Any = distributed.Client
    try:
        # A port that accepts and then says nothing would hold up the client for ever, whatever its timeout.
        asyncio.run(asyncio.wait_for(_greet(address), CONNECT_SECONDS))
        client = connect(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"no Dask scheduler answers at {quoted(address)}: check the address, and that 'dask scheduler' is running"
        ) from None
    try:
        yield client.get_executor(pure=False)
    finally:
        with suppress(OSError):  # A scheduler that has gone must not cost the result.
            client.close(timeout=CLOSE_SECONDS)
