"""Check a certificate that is in memory or in a file."""

from collections.abc import Mapping
from typing import Any

from uetp.checker import verification
from uetp.common.disk import PathLike, checked_path, read_bytes
from uetp.common.errors import InputError
from uetp.formats.text import TextFile
from uetp.model.instance import Instance, checked_instance


def verify(instance: Instance, certificate: Mapping[str, Any] | PathLike) -> verification.Verification:
    """Check a certificate, or the file that holds one, with none of the solver's code."""
    checked_instance(instance)
    if isinstance(certificate, Mapping):
        return verification.verify(instance, dict(certificate))
    path = checked_path(certificate, "certificate")
    data = read_bytes(path)
    try:
        document = TextFile(path, data).json()
    except InputError as error:
        return verification.Verification(valid=False, reason=str(error))
    return verification.verify(instance, document)
