"""Where a model and its plot go."""

import tempfile
from pathlib import Path

from apneaviewer.detectors.learned import MODEL_FILE, is_model
from apneaviewer.model import ApneaViewerError
from apneaviewer.model.language import english


def plot_path(model_path: Path) -> Path:
    return model_path.with_name(f"{model_path.name.removesuffix(MODEL_FILE.suffix)}.bland-altman.pdf")


def check_output(path: Path) -> None:
    """Refuses before the minutes of learning what would fail after them, or replace a recording or a scoring."""
    try:
        if path.is_dir() or (path.exists() and path.stat().st_size and not is_model(path)):
            text = english("{path}: exists and is no model, so it is not replaced; choose another name")
            raise ApneaViewerError(text.format(path=path))
        tempfile.TemporaryFile(dir=path.absolute().parent).close()
    except OSError as error:
        text = english("{path}: cannot be written: {cause}")
        raise ApneaViewerError(text.format(path=path, cause=error.strerror or error)) from error
