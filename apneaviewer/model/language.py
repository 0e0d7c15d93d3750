"""Translation with gettext, for every layer.

Text that is only ever shown goes through `tr` or `tr_plural`. Text that is also data (evidence, notes, cautions,
errors) is marked with `english`, stays English in files and in the API, and goes through `translate` where it is shown.
"""

import gettext
import re
from collections.abc import Mapping
from functools import lru_cache
from string import Formatter

_catalog: gettext.NullTranslations = gettext.NullTranslations()
_patterns: list[tuple[re.Pattern[str], str]] = []


def use_catalog(catalog: gettext.NullTranslations, messages: Mapping[str, str]) -> None:
    """Translate with this catalog from now on. `messages` are its English texts with their translations."""
    global _catalog, _patterns
    templates = sorted((text for text in messages if re.search(r"\{\w", text)), key=_fixed_length, reverse=True)
    _catalog, _patterns = catalog, [(_pattern_of(template), messages[template]) for template in templates]
    translate.cache_clear()


def tr(text: str) -> str:
    """A literal in the user's language. Values go in afterwards, by `.format(name=...)`."""
    return _catalog.gettext(text) if text else text


def tr_plural(one: str, many: str, count: int) -> str:
    return _catalog.ngettext(one, many, count)


def english(text: str) -> str:
    """Marks a literal for the catalog and leaves it as it is. Its fields must have names."""
    return text


@lru_cache(maxsize=4096)
def translate(text: str) -> str:
    """Text that was made from an `english` literal, in the user's language. Any other text comes back unchanged.

    The literal is found from the finished text, so a review that was stored in one language reads in any other.
    """
    if (exact := tr(text)) != text:
        return exact
    for pattern, translation in _patterns:
        if found := pattern.fullmatch(text):
            values = {name: value if value == text else translate(value) for name, value in found.groupdict().items()}
            return "".join(fixed + values.get(name or "", "") for fixed, name, _, _ in Formatter().parse(translation))
    return text


def _fixed_length(template: str) -> int:
    return sum(len(fixed) for fixed, _, _, _ in Formatter().parse(template))


def _pattern_of(template: str) -> re.Pattern[str]:
    pattern, named = "", set()
    for fixed, name, _, _ in Formatter().parse(template):
        pattern += re.escape(fixed)
        if name:
            pattern += f"(?P={name})" if name in named else f"(?P<{name}>.*?)"
            named.add(name)
    return re.compile(pattern, re.DOTALL)
