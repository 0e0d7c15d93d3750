"""Opening a night with all that belongs to it, the same way for the window and for every command."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from apneaviewer.formats.companions import find_scorings
from apneaviewer.formats.montages import with_remembered_roles
from apneaviewer.formats.reading import read_recording, read_scoring_file
from apneaviewer.formats.roles import assign_role
from apneaviewer.formats.tables.episodes import Columns
from apneaviewer.model import FormatError, Hypnogram, Origin, Recording, Role, Scoring
from apneaviewer.review.store import is_review, read_review
from apneaviewer.signals.vitals import Vitals


@dataclass(frozen=True)
class Study:
    """A recording with the scorings that came with it, whose episodes have their nadirs."""

    recording: Recording
    vitals: Vitals
    scorings: tuple[Scoring, ...] = ()
    problems: tuple[str, ...] = ()
    """Files beside the recording that could not be read."""

    @property
    def reference(self) -> Scoring | None:
        """The first scoring of breathing that is not a detector's."""
        return next((s for s in self.scorings if s.has_breathing and s.origin is not Origin.DETECTOR), None)

    @property
    def hypnogram(self) -> Hypnogram | None:
        return next((scoring.hypnogram for scoring in self.scorings if scoring.hypnogram), None)

    def with_roles(self, roles: Mapping[Role, int]) -> "Study":
        return _measured_study(self.recording.with_roles(roles), self.scorings, self.problems)

    def measured(self, scoring: Scoring) -> Scoring:
        """With nadir, desaturation and pulse from this recording."""
        return replace(scoring, episodes=self.vitals.measure(scoring.episodes))


def read_scoring(
    path: str | os.PathLike[str], recording: Recording | None = None, columns: Columns | None = None
) -> Scoring:
    """Read a scoring in any known format, or a review file. The recording places clock times on its axis."""
    if is_review(Path(path)):
        return read_review(Path(path), recording).scoring
    return read_scoring_file(Path(path), recording, columns)


def open_recording(path: Path, channels: Mapping[str, str] | None = None) -> Recording:
    """With the roles that the user corrected earlier, then those of `channels` (role to label)."""
    recording = with_remembered_roles(read_recording(path))
    if not recording.channels:
        raise FormatError(f"{path}: holds annotations but no signals; open its recording, then add it as a scoring")
    for role, label in (channels or {}).items():
        recording = assign_role(recording, role, label)
    return recording


def _measured_study(recording: Recording, scorings: Sequence[Scoring], problems: Sequence[str] = ()) -> Study:
    study = Study(recording, Vitals.read(recording), problems=tuple(problems))
    return replace(study, scorings=tuple(map(study.measured, scorings)))


def study_of(recording: Recording) -> Study:
    return _measured_study(recording, *find_scorings(recording))


def open_study(path: Path, channels: Mapping[str, str] | None = None) -> Study:
    return study_of(open_recording(path, channels))


def demo_study() -> Study:
    """A simulated night, with its truth as the reference."""
    from apneaviewer.simulation import demo_night

    night = demo_night()
    return _measured_study(night.recording, [night.truth])
