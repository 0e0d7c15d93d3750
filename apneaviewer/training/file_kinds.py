"""Tells the files of training from all others, without loading the rest of training."""

from pathlib import Path

from apneaviewer.storage.documents import is_document

EXERCISE, RESULT = "exercise", "result"


def is_training_file(path: Path) -> bool:
    """By its content, or by its name where that is damaged."""
    return any(is_document(path, kind) or path.suffix == f".apnea-{kind}" for kind in (EXERCISE, RESULT))
