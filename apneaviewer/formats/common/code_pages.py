"""Which legacy code page a text is written in.

charset-normalizer tells the scripts apart. For the pages of the Latin script it needs more text than a scoring has, so
among those the page wins whose letters best fit one language.
"""

import codecs
import re
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

WESTERN = ("cp1252", "cp850", "mac_roman")
# A language's letters beyond ASCII, with their places in a word where those tell it from another page's letter.
_LANGUAGES = {
    WESTERN: (
        r"[éêâîïôûœü]|ç(?=[aou])|(?<=[aeiou])ë|è(?![aiouy])|à\b|(?<=o)ù",  # French
        r"[äöüé]|(?<=[aeiouäöü])ß",  # German, Finnish
        r"[áéíóúü]|(?<=[aeiou])ñ",  # Spanish
        r"[àèéìòù]\b",  # Italian
        r"[áéíóúâêô]|ç(?=[aouãõ])|ã(?=[eos]|\b)|õ(?=e)|\bà",  # Portuguese
        r"[åäöé]",  # Swedish
        r"[åæøé]",  # Danish, Norwegian
        r"[áéíóúæö]|\bþ|(?<=[aeiouáéíóúæörfg])ð",  # Icelandic
    ),
    ("cp1254", "cp857"): (r"[çıİöşüâ]|\Bğ",),  # Turkish
    ("cp1250", "cp852", "iso8859_2", "mac_latin2"): (
        r"[áčéířšúůýžďť]|(?<=[bdfmnptv])ě|ň(?![aeiou])",  # Czech
        r"[áäčéíľĺôšúýžďťóň]",  # Slovak
        r"[ćłóśźż]|\B[ąę]|ń(?![aeiou])",  # Polish
        r"[áéíóöőúüű]",  # Hungarian
        r"[čćđšž]",  # Croatian, Slovene
        r"[ăâîşţ]",  # Romanian
    ),
    ("cp1257",): (r"[ąčęėįšųūž]", r"[āčēģīķļņšūž]"),  # Lithuanian, Latvian
}
_OTHER_SCRIPTS = ("cp1251", "cp1253", "cp1255", "cp1256", "cp866", "koi8_r", "cp932", "gb18030", "euc_kr", "cp950")
_LETTER = r"[^\W\d_]"
_SIGN = re.compile(
    rf"(?<![a-z])µ|(?<!{_LETTER}{{2}})[°ºª]|[²³](?![a-zß-ÿ])|’|(?<!{_LETTER})[–—‘“„«€±·×¿¡]|[–”“»…®™](?!{_LETTER})|\xa0(?![a-z])"
)
_ODD_CASE = re.compile("(?<=a)B|(?<=[AB]{2})b|b(?=A)|(?<=[bB]{2})[bB]")
"""Where `a` and `A` stand for ASCII letters and `b` and `B` for others. Three others in a row are odd too."""
_SOUND = 2 / 3


class Guess(NamedTuple):
    page: str
    is_sure: bool


def guess_code_page(data: bytes) -> Guess:
    """For bytes that are not UTF-8."""
    if declared := _declared_page(data):
        return Guess(declared, True)
    sample = b" ".join(_words(data))[:4000]
    foreign = sum(byte > 127 for byte in sample) or 1
    fits = {
        page: _fit(sample.decode(page, "replace"), languages) / foreign
        for pages, languages in _LANGUAGES.items()
        for page in pages
    }
    best = max(fits, key=fits.__getitem__)  # of equals, the first
    # Other scripts have whole words of foreign bytes, or of pairs that start with one.
    runs = rb"(?:[\x80-\xff][@-\xff]){3,}" if fits[best] > _SOUND else rb"(?:[\x80-\xff][@-\xff]?){2,}"
    in_runs = sum(byte > 127 for run in re.findall(runs, sample) for byte in run) > 0.75 * foreign
    if in_runs and (page := _page_of_other_script(sample)):
        return Guess(page, False)
    if fits[best] < fits[WESTERN[0]] + 0.1 or fits[best] <= 0.5:
        best = WESTERN[0]
    return Guess(best, best in WESTERN and fits[best] > _SOUND)


def _declared_page(data: bytes) -> str | None:
    """That of an XML file. Many say Latin-1 and hold Windows' signs, so that one is judged by its letters."""
    if stated := re.match(rb"\s*<\?xml[^>]{0,60}encoding=.([-\w]{1,20})", data):
        with suppress(LookupError, ValueError):
            page = codecs.lookup(stated[1].decode()).name
            if page != "iso8859-1" and data.decode(page).lstrip().startswith("<?xml"):
                return page
    return None


def _words(data: bytes) -> list[bytes]:
    """Each word with a foreign letter once, so that a label on every row counts no more than a name."""
    first = re.search(rb"[\x80-\xff]", data)
    start = max(0, first.start() - 30) if first else 0
    return list(dict.fromkeys(word for word in re.split(rb"[\s,;]", data[start:][:1_000_000]) if not word.isascii()))


def _fit(text: str, languages: tuple[str, ...]) -> float:
    """A point for each letter of the likeliest language and each usual sign, and half for the page's other letters."""

    def count(pattern: str) -> int:
        return sum(not letter.isascii() for letter in re.findall(pattern, text, re.IGNORECASE))

    def case(letter: str) -> str:
        kind = "a" if letter.isascii() else "b"
        return kind.upper() if letter.isupper() else kind if letter.islower() and letter not in "µßºª" else " "

    letters = (max(map(count, languages)) + count("|".join(languages))) / 2
    return letters + len(_SIGN.findall(text)) - len(_ODD_CASE.findall("".join(map(case, text))))


def _page_of_other_script(words: bytes) -> str | None:
    from charset_normalizer import from_bytes

    matches = [m for m in from_bytes(words, cp_isolation=list(_OTHER_SCRIPTS)) if m.encoding in _OTHER_SCRIPTS]
    # Any bytes pass for half-width katakana, in which nobody writes.
    matches = [match for match in matches if not re.search("[\uff61-\uff9f]{2}", str(match))]
    tied = [match for match in matches if match.chaos <= matches[0].chaos + 0.01]

    def rank(match: Any) -> tuple[float, int, int]:
        """Of those that the library finds equally sound: its language, few capitals within words, the commoner page."""
        capitals = sum(before.islower() and letter.isupper() for before, letter in pairwise(str(match)))
        return -match.coherence, capitals, _OTHER_SCRIPTS.index(match.encoding)

    return min(tied, key=rank).encoding if tied else None
