"""File names for users' labels, which are safe on Windows, macOS and Linux, and of which no two collide."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

LONGEST_STEM = 50  # At four bytes a character, a name with its suffix and ending still fits in 255.
SUFFIX_LENGTH = 8
_UNSAFE = re.compile(r"[^\w.@-]|^[.-]|\.(?=\.)|\.\Z")
_DEVICE = re.compile(r"con|prn|aux|nul|com[0-9]|lpt[0-9]")  # Windows takes these for devices, with any ending.


def file_stems(labels: Sequence[str]) -> list[str]:
    """A name without an ending for each label: the label, with `_` for each character that is not safe.

    A name that is too long, or that would be another's, gets a suffix that depends on its label alone. All who would
    share a name get one, so that a file which is looked up by the plain rule is never the wrong person's.
    """
    plain = list(map(_plain, labels))
    uses, taken, stems = Counter(map(collision_key, plain)), set(), []
    for label, stem in zip(labels, plain, strict=True):
        if uses[collision_key(stem)] > 1 or len(stem) > LONGEST_STEM:
            # No plain name has a tilde. The hash is taken again in the rare case that two labels share even that.
            start, digest = stem[:LONGEST_STEM], label
            while True:
                digest = hashlib.sha256(digest.encode(errors="backslashreplace")).hexdigest()
                if collision_key(stem := f"{start}~{digest[:SUFFIX_LENGTH]}") not in taken:
                    break
            taken.add(collision_key(stem))
        stems.append(stem)
    return stems


def collision_key(name: str) -> str:
    """What two names share if some file system takes them for one: it may ignore case, or how accents are composed."""
    return unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", name).casefold().upper().casefold())


def _plain(label: str) -> str:
    stem = _UNSAFE.sub("_", unicodedata.normalize("NFC", label)) or "_"
    return f"_{stem}" if _DEVICE.fullmatch(collision_key(stem.partition(".")[0])) else stem
