"""Opening a night with all that belongs to it, the same way for the window and for every command."""

import os
from collections.abc import Mapping
from pathlib import Path

from apneaviewer.formats.common.roles import assign_role
from apneaviewer.formats.companions import find_scorings
from apneaviewer.formats.montages import with_remembered_roles
from apneaviewer.formats.reading import read_recording, read_scoring_file
from apneaviewer.formats.tables.episodes import Columns
from apneaviewer.model import FormatError, Recording, Scoring
from apneaviewer.review.store import is_review, read_review
from apneaviewer.study.patient_details import with_kept_details
from apneaviewer.study.study import Study


def read_scoring(
    path: str | os.PathLike[str], recording: Recording | None = None, columns: Columns | None = None
) -> Scoring:
    """Read a scoring in any known format, or a review file. The recording places clock times on its axis."""
    if is_review(Path(path)):
        return read_review(Path(path), recording).scoring
    return read_scoring_file(Path(path), recording, columns)


def open_recording(path: Path, channels: Mapping[str, str] | None = None) -> Recording:
    """With the roles that the user corrected earlier, then those of `channels` (role to label)."""
    recording = with_kept_details(with_remembered_roles(read_recording(path)))
    if not recording.channels:
        raise FormatError(f"{path}: holds annotations but no signals; open its recording, then add it as a scoring")
    for role, label in (channels or {}).items():
        recording = assign_role(recording, role, label)
    return recording


def study_of(recording: Recording) -> Study:
    return Study.of(recording, *find_scorings(recording))


def open_study(path: str | os.PathLike[str], channels: Mapping[str, str] | None = None) -> Study:
    """Open a night as the window does, with the scorings that lie in it or beside it.

    Parameters
    ----------
    path
        The recording, in any format that `read_recording` knows.
    channels
        Roles to give to channels, such as `{"spo2": "SaO2"}`. They overrule the guessed and the remembered ones.

    Returns
    -------
    Study
        The night, with `detect`, `summarize` and `compare` on it.
    """
    return study_of(open_recording(Path(path), channels))


def demo_study() -> Study:
    """A simulated night, with its truth as the reference."""
    from apneaviewer.simulation import demo_night

    night = demo_night()
    return Study.of(night.recording, [night.truth])
