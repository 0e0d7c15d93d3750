"""The scoring that a command works on: a file, or a detector's result."""

from pathlib import Path

import click

from apneaviewer.cli.opening import stage_codes
from apneaviewer.cli.options import note
from apneaviewer.detectors import DEFAULT_DETECTOR
from apneaviewer.model import Scoring
from apneaviewer.review.store import is_review, read_review
from apneaviewer.study.opening import read_scoring
from apneaviewer.study.study import Study


def named_reference(study: Study, path: Path | None) -> Study:
    """The study with the reference that --reference names, if it names one."""
    if path is None:
        return study
    reference = read_scoring(path, study.recording, stage_codes=stage_codes())
    note_changes(study, reference)
    return study.with_reference(reference)


def note_changes(study: Study, scoring: Scoring) -> None:
    """Say so if a signed review or its recording has changed since."""
    check = study.signature(scoring)
    for change in check.changes if check else ():
        note(f"{scoring.files[0]}: {change} The signature does not cover these figures.")


def chosen_scoring(
    study: Study, scoring_path: Path | None, detector: str | None, settings: dict[str, str], channels: dict[str, str]
) -> tuple[Study, Scoring]:
    """A review brings its own channel roles, as in the window, unless it is unsigned and `channels` names others."""
    if scoring_path is None:
        return study, study.detect(detector or DEFAULT_DETECTOR, settings)
    if detector or settings:
        raise click.UsageError("--scoring cannot be combined with --detector or --set")
    if not is_review(scoring_path):
        return study, study.measured(read_scoring(scoring_path, study.recording, stage_codes=stage_codes()))
    review = read_review(scoring_path, study.recording)
    if channels and review.scoring.is_signed:
        note(f"{scoring_path} is signed off with its own channels, so --channel is ignored.")
    if not channels or review.scoring.is_signed:
        study = study.with_stored_roles(review.roles)
    note_changes(study, review.scoring)
    return study, study.measured(review.scoring)
