"""Run the workbench on loopback, until Ctrl-C."""

import secrets
import socket
import threading
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock
import uvicorn

from uetp import InputError
from uetp.workbench import api, notes, opening, run
from uetp.workbench.app import application
from uetp.workbench.folder import HISTORY, Folder
from uetp.workbench.guards import HOSTS, Guard
from uetp.workbench.project import Project
from uetp.workbench.session import Session

USUAL_PORT = 8765
TOKEN_BYTES = 24
SECONDS_TO_CLOSE = 5


@contextmanager
def opened(root: Path, source: Project | None = None) -> Iterator[Session]:
    """The session of a folder, which no other workbench may have open. A solve ends with it, and its best is saved."""
    folder = Folder(root)
    lock = filelock.FileLock(folder.path(f"{HISTORY}/lock"), timeout=0)
    try:
        lock.acquire()
        folder.sweep()
        session = Session(folder)
        if source:
            opening.begin(session, source)
        session.history.absorb()
    except filelock.Timeout:
        raise InputError(f"{root}: another workbench has it open: use the address that it printed, or end it") from None
    except OSError as error:
        raise InputError(f"{root}: cannot work in this folder ({error.strerror}): name another") from None
    with notes.listening():
        try:
            run.resume(session)
            yield session
        finally:
            if going := run.running(session):
                going.finish()
            with session.lock:  # Any step that is being taken ends first.
                lock.release()


def listener(port: int | None) -> socket.socket:
    """A socket on loopback. With no port given, it has the usual one if that is free."""
    if port is None:
        with suppress(InputError):
            return listener(USUAL_PORT)
    try:
        listening = socket.create_server((HOSTS[0], port or 0))
    except (OSError, OverflowError):
        raise InputError(f"port {port} cannot be used: choose another, or --port 0 for a free one") from None
    # Connections inherit this. Without it, each small answer waits 40 ms for the browser's acknowledgement.
    listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listening


def serve(session: Session, listening: socket.socket, open_browser: bool, announce: Callable[[str], None]) -> None:
    """Give `announce` the address, with its token, and then answer requests."""
    port, token = listening.getsockname()[1], secrets.token_urlsafe(TOKEN_BYTES)
    ticket = secrets.token_urlsafe(TOKEN_BYTES) if open_browser else None
    config = uvicorn.Config(
        Guard(application(session, token), port, token, ticket),
        log_level="warning",
        access_log=False,
        lifespan="off",
        ws="none",
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=SECONDS_TO_CLOSE,
    )
    announce(f"http://{HOSTS[0]}:{port}/{token}/")
    threading.Thread(target=api.state, args=(session,), daemon=True).start()  # Read while the browser starts.
    if ticket:
        threading.Thread(target=webbrowser.open, args=(f"http://{HOSTS[0]}:{port}/{ticket}/",), daemon=True).start()
    uvicorn.Server(config).run([listening])
