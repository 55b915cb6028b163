"""From bytes to text, whatever the encoding."""

import codecs
import re
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from uetp.common.errors import InputError, quoted
from uetp.formats.tables.headings import exam_score, student_score

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN_PAGES = ["cp1252", "cp1254", "cp1250"]
_ALPHABETS = ["cp1251", "cp1253", "cp1256", "cp1255", "cp874"]
_EVERYDAY = {  # The first bytes of the punctuation and the common characters in each page of two-byte characters.
    "cp949": (range(0xA1, 0xA6), range(0xB0, 0xC9)),
    "gb18030": (range(0xA1, 0xA4), range(0xB0, 0xD8)),
    "cp932": (range(0x81, 0x84), range(0x87, 0x99)),
    "big5": (range(0xA1, 0xC7),),
}
MOSTLY = 0.9  # A code page fits if this share of the text looks like writing in its script.
TELLING_SYLLABLES = 12  # This many Korean syllables do not come from a Chinese file by chance.


class Guess(NamedTuple):
    """The code page that a file was taken to have, when the file does not say."""

    encoding: str
    rivals: tuple[str, ...] = ()
    """Code pages of other scripts that fit as well."""


def checked_encoding(name: object) -> str:
    """Python's name for the code page that the user named. An unknown one is an error."""
    with suppress(LookupError, ValueError, TypeError):
        if isinstance(name, str) and isinstance(b"abcd".decode(name, "replace"), str):
            return codecs.lookup(name).name
    raise InputError(f"unknown encoding {quoted(name)}: name a code page, such as cp1250, gbk or shift_jis")


def decode(data: bytes, page: str | None = None) -> tuple[str, Guess | None]:
    """The text, in `page` unless it is Unicode; and the code page, if that had to be guessed."""
    encodings = [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1]
    # Without a mark, UTF-16 shows as a zero in every other byte of mostly Latin text.
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        sample = data[offset:400:2]
        if 2 * sample.count(0) > len(sample):
            encodings.append(encoding)
    for encoding in (*encodings, "utf-8"):
        with suppress(UnicodeDecodeError):
            return data.decode(encoding), None
    if page:
        return data.decode(page), None
    if declared := re.search(rb"""<(?:meta|\?xml)[^>]{0,200}(?:charset|encoding)=["']?([\w-]+)""", data[:2000], re.I):
        with suppress(InputError, UnicodeError):
            return data.decode(checked_encoding(declared[1].decode())), None
    text = data.decode("utf-8", "surrogateescape")
    stray = re.findall("[\udc80-\udcff]", text)
    if len(re.findall("[\xa0-\ud7ff]", text)) > 2 * len(stray):  # UTF-8, with a few bytes pasted in from elsewhere.
        pasted = {ord(each): bytes([ord(each) & 255]).decode("cp1252", "replace") for each in stray}
        return text.translate(pasted), Guess("UTF-8 with some cp1252")
    guess = _code_page(data)
    return data.decode(guess.encoding, "replace"), guess


def _code_page(data: bytes) -> Guess:
    start = re.search(rb"[\x80-\xff]", data)
    first = data.rfind(b"\n", 0, start.start() if start else 0) + 1
    lines = [line for line in dict.fromkeys(data[first : first + 1_000_000].splitlines()) if not line.isascii()]
    sample = b"\n".join(lines[:500])
    texts = {}
    for page in (*_LATIN_PAGES, *_ALPHABETS, *_EVERYDAY):
        with suppress(UnicodeDecodeError):
            texts[page] = sample.decode(page)
    known = {page: _known_headings(text) for page, text in texts.items()}
    fit = {page: _fit(page, text) for page, text in texts.items() if known[page] == max(known.values())}
    if latin := [page for page in _LATIN_PAGES if fit.get(page, 0) >= MOSTLY]:
        turkish = "cp1254" in latin and re.search(
            rb"[a-z\xd6\xf6\xfc]\xf0[a-z\xfd\xfc]|\xfd[a-z]|\xdd[a-z\xfe]", sample
        )
        return Guess("cp1254" if turkish else max(latin, key=fit.__getitem__))
    pages = [page for page in fit if fit[page] >= MOSTLY] or sorted(fit, key=fit.__getitem__, reverse=True)
    if "cp949" in pages and len(set(re.findall("[\uac00-\ud7a3]", texts["cp949"]))) >= TELLING_SYLLABLES:
        pages = [page for page in pages if page == "cp949" or page not in _EVERYDAY]
    best, *rivals = _likeliest(sample, pages) if len(pages) > 1 else pages or ["cp1252"]
    return Guess(best, () if best in _LATIN_PAGES and set(rivals) <= set(_LATIN_PAGES) else tuple(rivals))


def _known_headings(text: str) -> int:
    cells = [cell for cell in re.split(r"[,;\t|\n<>]", text[:1000]) if not cell.isascii()]
    return sum(any(map(_names_a_role, cell.split())) for cell in cells)


def _names_a_role(word: str) -> bool:
    foreign = re.sub(r"[\x00-\x7f]+$", "", word)  # A word that is known by its plain letters alone tells nothing.
    plain = re.sub(r"[^\x00-\x7f].*", "", word)
    return bool(foreign) and max(student_score(word), exam_score(word)) > max(student_score(plain), exam_score(plain))


def _fit(page: str, text: str) -> float:
    """The share of what is not ASCII that looks like writing in the page's script."""
    if page in _EVERYDAY:
        codes = [each.encode(page, "replace") for each in text if not each.isascii()]
        common = sum(len(code) == 2 and any(code[0] in span for span in _EVERYDAY[page]) for code in codes)
        return common / max(1, len(codes))
    pieces = re.findall(r"[A-Za-z\x80-\U0010ffff]+", re.sub("[\xa0\u2010-\u2026«»°ºª\xb4£€§®©™·№]", " ", text))
    foreign = [word for word in pieces if not word.isascii()]
    if page in _LATIN_PAGES:  # Latin has an accent here and there, where other scripts come in runs.
        plain = [word for word in foreign if len(word) == 1 or re.search("[A-Za-z]", word)]
        sound = [word for word in plain if word.isalpha() and not re.search(r"[^A-Za-z]{5}", word)]
    else:
        sound = [word for word in foreign if not re.search("[A-Za-z\xa1-\xff]", word)]
    sound = [
        word
        for word in sound
        if not any(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(word))
    ]
    return len(sound) / len(foreign) if foreign else 1


def _likeliest(sample: bytes, pages: list[str]) -> list[str]:
    """The pages that the frequencies of the letters cannot tell apart."""
    from charset_normalizer import from_bytes

    matches = from_bytes(sample[:20_000], cp_isolation=pages)
    best = matches.best()
    plausible = {
        each
        for match in matches
        if best and match.chaos <= best.chaos + 0.05 and match.coherence >= best.coherence - 0.1
        for each in match.could_be_from_charset
    }
    return [page for page in pages if page in plausible] or pages
