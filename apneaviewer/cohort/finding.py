"""Which files in a folder are nights."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from apneaviewer.formats.parts import Folder
from apneaviewer.model import ApneaViewerError, Progress, no_progress
from apneaviewer.model.language import english


def find_nights(folder: Path, progress: Progress = no_progress) -> list[Path]:
    """In the folder and below it, in order of name. A night that lies in several files is given by its first.

    A subfolder that cannot be read is given as a night that fails.
    """
    if not os.path.isdir(folder):  # noqa: PTH112 (Path.is_dir raises on long names)
        raise ApneaViewerError(english("{path}: not a folder").format(path=folder))
    nights: list[Path] = []
    for parent, folders, _ in os.walk(folder, onerror=lambda error: nights.append(Path(error.filename))):
        folders[:] = [name for name in folders if not name.startswith(".")]
        progress(0.0)
        nights.extend(Folder(Path(parent)).nights(progress))
    return sorted(set(nights))


def table_names(nights: Sequence[str]) -> list[str]:
    """A name for each night's episode table that no other has, even on a disk that ignores case."""
    stems = [night.rpartition(".")[0] or night for night in nights]
    repeats, taken, names = Counter(stem.casefold() for stem in stems), set[str](), []
    for night, stem in zip(nights, stems, strict=True):
        name, number = night if repeats[stem.casefold()] > 1 else stem, 1
        while name.casefold() in taken:
            name = f"{night}-{(number := number + 1)}"
        taken.add(name.casefold())
        names.append(f"{name}.csv")
    return names
