"""The catalogs of resources/locale. They are compiled in memory, so no compiled copy can be out of date."""

import gettext
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING

from apneaviewer.model.language import use_catalog
from apneaviewer.model.paths import resource_path

if TYPE_CHECKING:
    from babel.messages import Catalog

DATA_NOTE = "Stored in English, and translated when shown."
"""The comment that a catalog has on each text that was marked with `english`."""


def catalog_path(language: str) -> Path:
    return resource_path("locale", f"{language}.po")


def languages() -> list[str]:
    """The codes of English and of each language that has a catalog."""
    return ["en", *sorted(path.stem for path in resource_path("locale").glob("*.po"))]


def read_catalog(language: str) -> "Catalog":
    from babel.messages.pofile import read_po

    with catalog_path(language).open("rb") as file:
        return read_po(file, ignore_obsolete=True)


def use_language(language: str, decimal_mark: str = ".") -> None:
    """Show text in one of `languages()` from now on. English needs no catalog, and does not import Babel."""
    if language == "en":
        use_catalog(gettext.NullTranslations(), {}, decimal_mark)
        return
    from babel.messages.mofile import write_mo

    catalog, compiled = read_catalog(language), BytesIO()
    write_mo(compiled, catalog)
    compiled.seek(0)
    data = {str(m.id): str(m.string) for m in catalog if m.string and not m.fuzzy and DATA_NOTE in m.auto_comments}
    use_catalog(gettext.GNUTranslations(compiled), data, decimal_mark)


def own_name(language: str) -> str:
    """What its speakers call it, such as Español."""
    from babel import Locale

    return (Locale.parse(language).display_name or language).capitalize()
