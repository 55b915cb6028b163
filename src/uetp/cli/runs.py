"""What the commands that run the solver share."""

import json
import math
import time
import warnings
from argparse import Namespace
from collections.abc import Callable, Mapping

import uetp
from uetp.cli.files import save
from uetp.common.choices import DEFAULT_SECONDS
from uetp.common.disk import write_atomically


def seconds_left(arguments: Namespace, started: float) -> float:
    """What remains of the time limit, which counts from the start of the command."""
    limit: float | None = arguments.time_limit
    if limit is None:
        limit = DEFAULT_SECONDS if getattr(arguments, "iterations", None) is None else math.inf
    return max(0.0, limit - (time.monotonic() - started))


def write_certificate(arguments: Namespace, certificate: Callable[[], Mapping[str, object]]) -> bool:
    """Save the certificate if one was asked for. Return False if its file could not be written."""
    if not (path := arguments.certificate):
        return True
    try:
        fields = certificate()
    except uetp.InputError as error:
        warnings.warn(f"no certificate was written: {error}", stacklevel=1)
        return True
    lines = [f"{json.dumps(name)}: {json.dumps(value, separators=(',', ':'))}" for name, value in fields.items()]
    data = ("{\n" + ",\n".join(lines) + "\n}\n").encode()
    return bool(save(path, lambda target: write_atomically(target, data)) == path)


def ending(seconds: float, stop_reason: str) -> str:
    """How long a run took and why it ended, for a summary."""
    return f"{seconds:.1f} s ({stop_reason.replace('_', ' ')})"
