"""Review sleep studies: read a night, detect episodes, compare and summarize scorings."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from apneaviewer.model.aliases import allow_old_imports

if TYPE_CHECKING:
    from apneaviewer.analysis.agreement import Agreement, compare
    from apneaviewer.analysis.summary import Summary, summarize
    from apneaviewer.detectors import detect
    from apneaviewer.formats.reading import read_recording
    from apneaviewer.model import ApneaViewerError, Recording, Scoring
    from apneaviewer.study.opening import open_study, read_scoring
    from apneaviewer.study.study import Study

__all__ = [
    "Agreement",
    "ApneaViewerError",
    "Recording",
    "Scoring",
    "Study",
    "Summary",
    "compare",
    "detect",
    "open_study",
    "read_recording",
    "read_scoring",
    "summarize",
]

# Imported on first use, so that a command loads only the layers that it needs.
_HOMES = {
    "Agreement": "analysis.agreement",
    "ApneaViewerError": "model",
    "Recording": "model",
    "Scoring": "model",
    "Study": "study.study",
    "Summary": "analysis.summary",
    "compare": "analysis.agreement",
    "detect": "detectors",
    "open_study": "study.opening",
    "read_recording": "formats.reading",
    "read_scoring": "study.opening",
    "summarize": "analysis.summary",
}

allow_old_imports()


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module(f"{__name__}.model").VERSION
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
