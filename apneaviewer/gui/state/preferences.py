"""What the window remembers between runs."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from apneaviewer.detectors import DEFAULT_DETECTOR
from apneaviewer.gui.state.viewport import DEFAULT_SPAN_S
from apneaviewer.model import ApneaViewerError, Setting
from apneaviewer.model.paths import data_folder
from apneaviewer.storage.documents import DamagedFileError, write_document
from apneaviewer.storage.records import from_plain, to_plain
from apneaviewer.storage.safe_file import parse_document

_KIND, _VERSION = "preferences", 2
_MOST_RECENT = 10


@dataclass(frozen=True)
class Choices:
    """All that is remembered. A new field goes last, with a default."""

    theme: str = "system"
    span_s: float = DEFAULT_SPAN_S
    scorer: str = ""
    recent: tuple[str, ...] = ()
    detector_settings: dict[str, dict[str, Setting]] = field(default_factory=dict)
    """The laboratory's defaults, by detector. Each study starts from them and then keeps its own."""
    moved_reviews: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """A recording's fingerprint to the reviews that were saved away from it."""
    geometry: str = ""
    layout: str = ""
    defaults_unconfirmed: bool = False
    """Version 1 remembered whatever was last tried on a night, so nobody may have meant it as a default."""
    night_settings: dict[str, dict[str, dict[str, Setting]]] = field(default_factory=dict)
    """A recording's fingerprint to the detector settings that were chosen for that night alone."""
    physician: str = ""
    default_detector: str = DEFAULT_DETECTOR
    """The one that scores a night when it is opened or listed."""
    model: str = ""
    """The path of the learned model. It may name a person, so it is kept here and never with a study."""
    pass_mark: float | None = None
    """The laboratory's, in percent, for reliability between scorers. None is the customary one."""
    language: str = "system"


def learned_settings(choices: Choices, aasm_settings: Mapping[str, Setting]) -> dict[str, Setting]:
    """For the detector `learned`, which takes the rules for adults or children as aasm does."""
    return {"model": choices.model, "rules": aasm_settings.get("rules", "adult")}


def _migrate(version: int, content: dict[str, Any]) -> dict[str, Any]:
    return content | {"defaults_unconfirmed": any(content.get("detector_settings", {}).values())}


class Preferences:
    """Each change is written at once, over what other windows have written meanwhile."""

    def __init__(self) -> None:
        self._path = data_folder() / "preferences.json"
        self.problem = ""
        self.choices = self._read() or Choices()

    def _read(self) -> Choices | None:
        if self._path.exists():
            try:
                return parse_document(self._path, _KIND, _VERSION, partial(from_plain, Choices), _migrate)
            except DamagedFileError:
                with suppress(OSError):
                    self._path.replace(self._path.with_suffix(".damaged"))
            except ApneaViewerError as error:
                self.problem = str(error)
        return None

    def change(self, **changes: Any) -> None:
        stored = self._read()
        self.choices = replace(self.choices, **changes)
        if not self.problem:  # a newer version's file is left alone
            with suppress(ApneaViewerError):  # losing a preference is no reason to interrupt the work
                content = to_plain(replace(stored or self.choices, **changes))
                write_document(self._path, _KIND, _VERSION, content, make_folder=True)

    def add_recent(self, path: str) -> None:
        self.change(recent=tuple(dict.fromkeys((path, *self.choices.recent)))[:_MOST_RECENT])

    def reset(self) -> None:
        """Put the look of the window back. Names, the laboratory's defaults and what belongs to a night stay."""
        fresh = Choices()
        self.change(**{name: getattr(fresh, name) for name in ("theme", "span_s", "recent", "geometry", "layout")})
