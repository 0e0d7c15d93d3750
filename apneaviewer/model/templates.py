"""Finding the template that a finished English text was made from, and filling in its translation."""

import re
from collections.abc import Callable
from functools import cached_property
from string import Formatter

VERBATIM_FIELDS = frozenset(
    {"path", "folder", "file", "stem", "url", "host", "night", "name", "names", "scorer", "physician", "text", "body"}
    | {"label", "labels", "channel", "active", "reference", "key", "value", "values", "choices", "field", "version"}
)
"""These hold a file's or a person's own words, which are never changed."""
_COUNTING_FIELDS = frozenset({"count", "number", "percent", "points", "seconds", "minutes", "hours", "seen", "total"})
_COUNT = r"[-−+]?\d\S*?(?: \S+?)??"
_FEWEST_LETTERS = 4


class Template:
    """An English text with named fields, and its translation."""

    def __init__(self, source: str, translation: str) -> None:
        self._parts = [(fixed, name) for fixed, name, _, _ in Formatter().parse(source)]
        self._translation = translation
        self._longest_fixed = max((fixed for fixed, _ in self._parts), key=len)
        self.letters = sum(letter.isalpha() for fixed, _ in self._parts for letter in fixed)

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        pattern, named = "", set()
        for fixed, name in self._parts:
            pattern += re.escape(fixed)
            if name:
                value = _COUNT if name in _COUNTING_FIELDS else ".*?"
                pattern += f"(?P={name})" if name in named else f"(?P<{name}>{value})"
                named.add(name)
        return re.compile(pattern, re.DOTALL)

    def apply(self, text: str, translate: Callable[[str], str | None], localize: Callable[[str], str]) -> str | None:
        """None unless the text was made from this template. `translate` gives None for words that it does not know."""
        if self._longest_fixed not in text or not (found := self._pattern.fullmatch(text)):
            return None
        values = found.groupdict()
        for name in values.keys() - VERBATIM_FIELDS:
            words = translate(values[name]) if values[name] != text else None
            if words is None and self.letters < _FEWEST_LETTERS:
                return None  # "{first} and {second}" would fit anybody's text
            values[name] = words or localize(values[name])
        parts = Formatter().parse(self._translation)
        return "".join(fixed + values.get(name or "", "") for fixed, name, _, _ in parts)
