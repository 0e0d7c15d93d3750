"""The choice of language in the menu."""

from PySide6.QtWidgets import QWidget

from apneaviewer.gui.common.banner import Banners
from apneaviewer.gui.common.language import SYSTEM
from apneaviewer.gui.state.preferences import Preferences
from apneaviewer.model.catalogs import languages, own_name
from apneaviewer.model.language import tr


class LanguageController:
    """A window keeps the language that it was built in, so a new choice takes a new window."""

    def __init__(self, window: QWidget, banners: Banners, preferences: Preferences) -> None:
        self._window, self._banners, self._preferences = window, banners, preferences
        self.restart_wanted = False

    def titles(self) -> dict[str, str]:
        return {SYSTEM: tr("As the System")} | {language: own_name(language) for language in languages()}

    def choose(self, language: str) -> None:
        self._preferences.change(language=language)
        text = tr("The language changes when apneaviewer starts again.")
        self._banners.tell("language", text, buttons={tr("Restart Now"): self._restart})

    def _restart(self) -> None:
        self.restart_wanted = self._window.close()
