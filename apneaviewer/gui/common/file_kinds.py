"""The kinds of file that the file dialogs offer, which follow from the table of readers."""

from collections.abc import Sequence

from apneaviewer.formats.readers import RECORDING_READERS, SCORING_READERS, Reader
from apneaviewer.model.language import tr, translate
from apneaviewer.review.store import SUFFIX


def _kinds(title: str, readers: Sequence[Reader], *more: str) -> str:
    def entry(name: str, suffixes: Sequence[str]) -> str:
        # Viatom's files have no ending, and are named by their date and time.
        patterns = (
            f"*{spelling}" if suffix else "20" + "?" * 12
            for suffix in suffixes
            for spelling in (suffix, suffix.upper())
        )
        return f"{name} ({' '.join(dict.fromkeys(patterns))})"

    everything = entry(title, [*(suffix for reader in readers for suffix in reader.suffixes), *more])
    each = [entry(translate(reader.title), reader.suffixes) for reader in readers if reader.suffixes]
    return ";;".join([everything, *each, tr("All files") + " (*)"])


def recording_kinds() -> str:
    return _kinds(tr("Recordings"), RECORDING_READERS)


def scoring_kinds() -> str:
    return _kinds(tr("Scorings and reviews"), SCORING_READERS, SUFFIX)
