"""The meanings that the user gave to labels which we do not know. They hold for every file."""

import re
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

from apneaviewer.formats.common.text import plain_words
from apneaviewer.model import EpisodeType, Stage
from apneaviewer.model.paths import data_folder
from apneaviewer.storage.documents import DamagedFileError, read_document, write_document

Meaning = EpisodeType | Stage
"""Mapped to EpisodeType.OTHER, a label stays uncounted and is no longer pointed out."""

MEANINGS: dict[str, Meaning] = {
    **{kind.value: kind for kind in EpisodeType},
    **{f"stage_{stage.name.lower()}": stage for stage in Stage},
}
"""By the names that the episode table gives them."""

_KIND, _VERSION = "labels", 1


def label_key(label: str) -> str:
    """Case, accents, punctuation and measured values (`12.5 s`, `90 %`) make no other label of it."""
    without_values = re.sub(r"\d+[.,]\d+|\d+(?=\s*%)", " ", label[:200])
    return plain_words(without_values) or label.strip()


def name_of(meaning: Meaning) -> str:
    return next(name for name, known in MEANINGS.items() if known is meaning)


def _path() -> Path:
    return data_folder() / "labels.json"


def mapped_labels() -> Mapping[str, Meaning]:
    """By `label_key`. A damaged file is an error, since counts would silently change without it."""
    try:
        stat = (path := _path()).stat()
    except OSError:
        return {}
    return _read(path, (stat.st_mtime_ns, stat.st_size, stat.st_ino))


@lru_cache(maxsize=1)
def _read(path: Path, stamp: object) -> Mapping[str, Meaning]:
    content = read_document(path, _KIND, _VERSION)[1]
    try:
        return {label: MEANINGS[name] for label, name in content["labels"].items()}
    except (LookupError, TypeError, AttributeError) as error:
        raise DamagedFileError(path, error) from None


def map_labels(changes: Mapping[str, Meaning | None]) -> None:
    """None forgets a label's mapping."""
    mapping = {**mapped_labels(), **{label_key(label): meaning for label, meaning in changes.items()}}
    names = {label: name_of(meaning) for label, meaning in sorted(mapping.items()) if meaning}
    write_document(_path(), _KIND, _VERSION, {"labels": names}, make_folder=True)
    _read.cache_clear()
