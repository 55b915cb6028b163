"""Read files of a bounded size, and write them so that a failure leaves the old one whole."""

import os
import secrets
import stat
import sys
from contextlib import suppress
from pathlib import Path

from uetp.common.errors import MOST_FILE_BYTES, InputError, file_error, quoted

PathLike = str | os.PathLike[str]
STANDARD = Path("-")  # Standard input or output.
ANYONE_WRITES = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def checked_path(path: object, argument: str = "path") -> Path:
    """A caller's path as a Path. The error for anything else names the `argument`."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"`{argument}` must name a file, not be {quoted(path)}")
    return Path(path)


def beside(path: Path, suffix: str) -> Path | None:
    """The file with the same stem and this suffix, in any letter case."""
    wanted = path.with_suffix(suffix)
    if wanted.exists():
        return wanted
    return next((each for each in sorted(path.parent.glob("*")) if each.name.lower() == wanted.name.lower()), None)


def input_name(path: Path) -> str:
    """What a message calls this input."""
    return "standard input" if path == STANDARD else str(path)


def read_bytes(path: Path) -> bytes:
    """The contents of a file, a pipe or standard input. One past the size limit is refused."""
    try:
        if path == STANDARD:
            return _standard_input()
        status = path.stat()
        if stat.S_ISREG(status.st_mode) and status.st_size <= MOST_FILE_BYTES:
            return path.read_bytes()
        if status.st_size <= MOST_FILE_BYTES:  # A pipe or a device has no size, so reading stops at the limit.
            with path.open("rb") as stream:
                if len(data := stream.read(MOST_FILE_BYTES + 1)) <= MOST_FILE_BYTES:
                    return data
    except OSError as error:
        raise file_error(path, None, f"cannot read it ({error.strerror})") from None
    raise file_error(path, None, f"it is larger than the limit of {MOST_FILE_BYTES >> 20} MiB")


def _standard_input() -> bytes:
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("nothing is piped to standard input: name a file in place of -")
    data = getattr(sys.stdin, "buffer", sys.stdin).read(MOST_FILE_BYTES + 1)
    if len(data) > MOST_FILE_BYTES:
        raise InputError(f"standard input: it is larger than the limit of {MOST_FILE_BYTES >> 20} MiB")
    return data.encode() if isinstance(data, str) else data


def check_writable(path: Path) -> None:
    """Fail now, not after the work, if `write_atomically` would."""
    if path == STANDARD:
        return
    try:
        if path.is_dir():
            raise file_error(path, None, "it is a folder: name a file")
        if not path.parent.is_dir():
            raise file_error(path, None, f"the folder {path.parent} does not exist: make it first")
        if not is_stream(path):
            _check_replaceable(path)
            # A new file is tried under its real name, which may be too long or hold a forbidden character.
            probe = _temporary(path.resolve()) if path.exists() else path.resolve()
            probe.touch(exist_ok=False)
            probe.unlink()
    except OSError as error:
        raise _write_error(path, error) from None


def write_atomically(path: Path, data: bytes) -> None:
    """Replace a file by `data`, all at once or not at all. Standard output, a pipe or a device is simply written to."""
    if path == STANDARD:
        return _print(data)
    try:
        if is_stream(path):
            path.write_bytes(data)
        else:
            _check_replaceable(path)
            _replace(path.resolve(), data)
    except OSError as error:
        raise _write_error(path, error) from None


def _write_error(path: Path, error: OSError) -> InputError:
    advice = "close it if another program has it open, or " if isinstance(error, PermissionError) else ""
    return file_error(path, None, f"cannot write it ({error.strerror}): {advice}name another file or folder")


def _print(data: bytes) -> None:
    """A file or a pipe gets UTF-8 whatever its code page, so that it can be read back. A notebook takes only text."""
    if hasattr(sys.stdout, "buffer") and not sys.stdout.isatty():
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
    else:
        sys.stdout.write(data.decode(errors="replace"))


def is_stream(path: Path) -> bool:
    """Whether the path is a pipe or a device, which must be written to and not replaced."""
    return path.exists() and not path.is_file()


def _check_replaceable(path: Path) -> None:
    """Raise an error if a file of this name exists and is read-only, another user's, or held by another program."""
    with suppress(FileNotFoundError):
        if not path.stat().st_mode & ANYONE_WRITES:  # A rename would replace the file all the same.
            raise file_error(path, None, "it is read-only: allow writing to it, or name another file")
        path.open("r+b").close()
        if sys.platform == "win32":  # A program may let others write to a file, and still not let them replace it.
            path.rename(path)


def _temporary(path: Path) -> Path:
    return path.with_name(f".uetp-{secrets.token_hex(6)}.tmp")


def _replace(path: Path, data: bytes) -> None:
    temporary = _temporary(path)
    try:
        with temporary.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if path.exists():
            temporary.chmod(path.stat().st_mode)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
    # The new name survives a power cut only once its folder is synced. Windows and some file systems cannot do that.
    with suppress(OSError):
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
