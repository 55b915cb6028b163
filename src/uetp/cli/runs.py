"""What the commands that run the solver share."""

import json
import math
import time
import warnings
from argparse import Namespace
from collections.abc import Callable, Mapping

import uetp
from uetp.common.choices import DEFAULT_SECONDS
from uetp.common.disk import write_atomically


def seconds_left(arguments: Namespace, started: float) -> float:
    limit: float | None = arguments.time_limit
    if limit is None:
        limit = DEFAULT_SECONDS if getattr(arguments, "iterations", None) is None else math.inf
    return max(0.0, limit - (time.monotonic() - started))


def write_certificate(arguments: Namespace, certificate: Callable[[], Mapping[str, object]]) -> None:
    if not arguments.certificate:
        return
    try:
        fields = certificate()
    except uetp.InputError as error:
        warnings.warn(f"no certificate was written: {error}", stacklevel=1)
        return
    lines = [f"{json.dumps(name)}: {json.dumps(value, separators=(',', ':'))}" for name, value in fields.items()]
    write_atomically(arguments.certificate, ("{\n" + ",\n".join(lines) + "\n}\n").encode())


def ending(seconds: float, stop_reason: str) -> str:
    return f"{seconds:.1f} s ({stop_reason.replace('_', ' ')})"
