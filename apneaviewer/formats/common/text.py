"""Bytes to text, and text to words that can be compared."""

import codecs
import re
import unicodedata
from itertools import pairwise
from typing import Any

from apneaviewer.model.language import english

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp850", "mac_roman")
_OTHER_PAGES = (
    "cp1250", "cp1252", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp866", "koi8_r",
    "cp932", "gb18030", "euc_kr", "cp950",
)  # fmt: skip
_ASCII = bytes(range(128))
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_SMALL, _CAPITAL = "áàâäçèéêìíîïñòóôöùúûü", "ÉÈÄÖÜ"
_USUAL_LETTER = re.compile(f"[{_SMALL}{_CAPITAL}ßµ°]")
_USUAL_SIGN = re.compile(r"(?:[ãõåøæ²³’]|(?<![A-Za-z])[–—‘“”«»€±·×…ÁÀÍÓÚÑÇÅØÆ\xa0])(?![^\0-\x7f])")
_ODD_SPELLING = re.compile(rf"(?<=[a-z])[{_CAPITAL}]|(?<=[A-Z]{{2}})[{_SMALL}]|(?<=[^\0-\x7f])[{_SMALL}]")


def decode_field(data: bytes) -> str:
    """A short field of a binary file: UTF-8 if it is that, else Latin-1."""
    try:
        text = data.decode()
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    return text.strip("\0").replace("\0", " ")


def unicode_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or the NULs of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    for encoding, high, low in (("utf-16-le", data[1:200:2], data[:200:2]), ("utf-16-be", data[:200:2], data[1:200:2])):
        if high.count(0) > 0.8 * len(high) and 0 not in low:
            return encoding
    return None


def decode_text(data: bytes) -> str:
    """A whole text file, in Unicode or in a legacy code page."""
    if encoding := unicode_encoding(data):
        text = data.decode(encoding, errors="replace")
    elif page := _code_page(data):
        text = data.decode(page, errors="replace")
    else:
        text = data.decode(errors="surrogateescape")
        text = _STRAY_BYTE.sub(lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"), text)
    return text.replace("\0", "").lstrip("\ufeff").rstrip("\x1a")


def _code_page(data: bytes) -> str | None:
    """None for UTF-8, even with a few stray bytes in it."""
    strays = 0 if data.isascii() else len(_STRAY_BYTE.findall(data.decode(errors="surrogateescape")))
    if not strays or strays <= len(re.findall(rb"[\xc2\xc3][\x80-\xbf]", data)):
        return None
    lines = b"\n".join(dict.fromkeys(line for line in data[:1_000_000].splitlines() if not line.isascii())) or data
    western = max(_CODE_PAGES, key=lambda page: _plausibility(lines.decode(page, "replace")))
    return western if _is_western(lines, western) else _detected_page(lines) or western


def _is_western(data: bytes, page: str) -> bool:
    """The library needs more text than a scoring has to tell the Western pages apart, so usual letters decide."""
    return 3 * _plausibility(data.decode(page, "replace")) > 2 * len(data.translate(None, _ASCII))


def _detected_page(data: bytes) -> str | None:
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[A-Za-z ]*(?:[\x80-\xff]+[A-Za-z @\[-`{-~]*)+", data[:20_000]))
    matches = [match for match in from_bytes(words, cp_isolation=list(_OTHER_PAGES)) if match.encoding in _OTHER_PAGES]
    tied = [match for match in matches if match.chaos <= matches[0].chaos + 0.01]

    def rank(match: Any) -> tuple[float, int, int]:
        """Of those that the library finds equally sound: its language, few capitals within words, the commoner page."""
        capitals = sum(before.islower() and letter.isupper() for before, letter in pairwise(str(match)))
        return -match.coherence, capitals, _OTHER_PAGES.index(match.encoding)

    return min(tied, key=rank).encoding if tied else None


def _plausibility(text: str) -> int:
    return len(_USUAL_LETTER.findall(text)) + len(_USUAL_SIGN.findall(text)) - len(_ODD_SPELLING.findall(text))


def encoding_doubt(data: bytes) -> str | None:
    """Says so if the code page had to be guessed from the letters of another language."""
    page = None if unicode_encoding(data) else _code_page(data)
    if not page or (page in _CODE_PAGES and _is_western(data, page)):
        return None
    text = english("Its text was read as {page}, which may be wrong. If letters look garbled, save it as UTF-8.")
    return text.format(page=page)


def looks_like_text(start: bytes) -> bool:
    """Fixed-width exports pad with NULs, but not in their first line."""
    if unicode_encoding(start):
        return True
    first_line = start.rstrip(b"\0").partition(b"\n")[0] if any(start) else b"\0"
    return b"\0" not in first_line and not re.search(rb"[\x01-\x08\x0e-\x19]", start)


def plain_words(text: str) -> str:
    """Lower-case words without accents or punctuation: `A. Mixte` and `a_mixte` both give `a mixte`."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", letters.casefold()))
