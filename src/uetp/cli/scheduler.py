"""Connect to a Dask cluster that the user started. Needs the extra `dask`."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from typing import Any

from uetp.common.errors import InputError, quoted

CONNECT_SECONDS = 6  # Enough for a busy scheduler, and too short for a wrong address to look like a hang.
CLOSE_SECONDS = 1  # Closing is kept short, because the result is saved only afterwards.
TLS_SETTINGS = "distributed.comm.tls (ca-file, client.cert and client.key) in Dask's configuration"


async def _greet(address: str, security: Any) -> None:
    """Open a connection to the scheduler as a client would, and drop it."""
    from distributed.comm import core

    connect: Any = core.connect
    (await connect(address, timeout=CONNECT_SECONDS, **security.get_connection_args("client"))).abort()


@contextmanager
def connected(address: str | None) -> Iterator[Executor | None]:
    """An executor on the cluster at this address, if there is one. Dask's configuration holds the keys for TLS."""
    if not address:
        yield None
        return
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install 'distributed', or uetp with its extra 'dask'") from None
    import asyncio

    dask: Any = distributed
    try:
        security = dask.Security()
        # A port that accepts and then says nothing would hold up the client for ever, whatever its timeout.
        asyncio.run(asyncio.wait_for(_greet(address, security), CONNECT_SECONDS))
        client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False, security=security)
    except (OSError, ValueError, TypeError, RuntimeError):  # The last two: TLS lacks its keys, or is required.
        raise InputError(
            f"no Dask scheduler answers at {quoted(address)}: check the address, and that 'dask scheduler' is running. "
            f"With TLS, the address starts with tls:// and the keys are set under {TLS_SETTINGS}"
        ) from None
    try:
        yield client.get_executor(pure=False)
    finally:
        with suppress(OSError):  # A scheduler that has gone must not cost the result.
            client.close(timeout=CLOSE_SECONDS)
