"""Choosing the language of the window and the report, for our own text and for Qt's."""

from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QCoreApplication, QLibraryInfo, QLocale, QTranslator

from apneaviewer.model.catalogs import languages, use_language

SYSTEM = "system"


def locale_for(choice: str, system: QLocale) -> tuple[str, QLocale]:
    """The language, and the locale of its numbers. A choice that has no catalog follows the system."""
    known = languages()
    wanted = (choice, *(name.partition("-")[0] for name in system.uiLanguages()))
    language = next((name for name in wanted if name in known), "en")
    if language == "en":
        return language, QLocale.c()
    # A country can differ from its language: Mexico writes 1.5, and Spain 1,5.
    return language, system if system.language() == QLocale(language).language() else QLocale(language)


@contextmanager
def speaking(choice: str) -> Iterator[None]:
    """Whatever is built or drawn within is in this language. The application must exist."""
    language, locale = locale_for(choice, QLocale.system())
    before, translator = QLocale(), QTranslator()
    QLocale.setDefault(locale)
    use_language(language, locale.decimalPoint())
    folder = QLibraryInfo.path(QLibraryInfo.LibraryPath.TranslationsPath)
    if language != "en" and translator.load(f"qtbase_{language}", folder):
        QCoreApplication.installTranslator(translator)
    try:
        yield
    finally:
        QCoreApplication.removeTranslator(translator)
        use_language("en")
        QLocale.setDefault(before)
