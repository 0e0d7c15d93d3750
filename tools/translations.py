"""Brings the catalogs in resources/locale up to date with the code, and counts what is missing.

A language's code as an argument, such as `fr`, starts a catalog for it.
"""

import ast
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

from babel import localedata
from babel.messages import Catalog
from babel.messages.pofile import write_po

from apneaviewer.model.catalogs import DATA_NOTE, catalog_path, languages, read_catalog

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "apneaviewer"
MARKS = {"tr": 1, "english": 1, "tr_plural": 2}
"""The functions that mark a text, and how many of their arguments are texts."""
_SYSTEM_ERRORS = ("No such file or directory", "Permission denied", "No space left on device", "Read-only file system")
"""The operating system's words for the commonest causes, which our errors quote."""


def _marks_in(path: Path) -> Iterator[tuple[str, str | tuple[str, ...]]]:
    """Babel's own extractor misses a call inside an f-string under Python 3.11."""
    calls = (node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Call))
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        if (mark := getattr(call.func, "id", "")) in MARKS:
            if not all(isinstance(text, ast.Constant) for text in call.args[: MARKS[mark]]):
                raise ValueError(f"{path}:{call.lineno}: {mark} needs a plain literal")
            texts = tuple(text.value for text in call.args[: MARKS[mark]])
            yield mark, texts if len(texts) > 1 else texts[0]


def marked_texts() -> Catalog:
    """Every text that is to be translated, with the files that hold it."""
    texts = Catalog()
    for path in sorted(PACKAGE.rglob("*.py")):
        place = [(path.relative_to(PACKAGE).as_posix(), None)]
        for mark, text in _marks_in(path):
            texts.add(text, locations=place, auto_comments=[DATA_NOTE] if mark == "english" else [])
    for path in sorted((ROOT / "resources" / "lessons").glob("*.toml")):
        lesson = tomllib.loads(path.read_text(encoding="utf-8"))
        in_steps = (step.get(key, "").strip() for step in lesson["steps"] for key in ("label", "text"))
        for text in filter(None, (lesson["title"], *in_steps)):
            texts.add(text, locations=[(f"lessons/{path.name}", None)], auto_comments=[DATA_NOTE])
    for text in _SYSTEM_ERRORS:
        texts.add(text, locations=[("system", None)], auto_comments=[DATA_NOTE])
    for message in texts:
        message.flags.discard("python-format")  # Babel takes "90 % of" for a placeholder
    return texts


def updated(language: str, texts: Catalog) -> Catalog:
    """The language's catalog with exactly these texts."""
    is_new = not catalog_path(language).exists()
    catalog = (
        Catalog(language, project="apneaviewer", header_comment="", fuzzy=False) if is_new else read_catalog(language)
    )
    texts.creation_date = catalog.creation_date  # so that an update without news changes nothing
    catalog.update(texts, no_fuzzy_matching=True)
    for message in catalog:
        message.flags.discard("python-format")
    return catalog


def missing(catalog: Catalog) -> list[str]:
    """The English texts that have no translation, or only one that is marked as fuzzy."""
    return [
        message.id[0] if message.pluralizable else message.id
        for message in catalog
        if message.id and (message.fuzzy or not all(message.string if message.pluralizable else [message.string]))
    ]


def save(language: str, catalog: Catalog) -> None:
    with catalog_path(language).open("wb") as file:
        write_po(file, catalog, width=120, ignore_obsolete=True, include_lineno=False)


def main(new_languages: list[str]) -> None:
    for code in new_languages:
        if not (code.isalpha() and code.islower() and localedata.exists(code)):
            sys.exit(f"{code}: not the code of a language, such as fr or de")
    texts = marked_texts()
    for language in sorted({*languages(), *new_languages} - {"en"}):
        catalog = updated(language, texts)
        save(language, catalog)
        print(f"{catalog_path(language).name}: {len(missing(catalog))} of {len(catalog)} texts lack a translation")


if __name__ == "__main__":
    main(sys.argv[1:])
