"""EDF+ annotations as a scoring, ResMed's event files included."""

from dataclasses import replace
from pathlib import Path

from apneaviewer.formats.common.alignment import align
from apneaviewer.formats.edf.header import read_edf_header
from apneaviewer.formats.edf.recording import read_edf
from apneaviewer.model import Episode, FormatError, Recording, Scoring

_RESMED_HYPOPNEA_S = 10.0


def is_resmed_events(path: Path) -> bool:
    header = read_edf_header(path)
    is_card_file = "SRN=" in header.recording_id or path.stem.upper().endswith("_EVE")
    return is_card_file and not header.has_samples and any(s.label == "Crc16" for s in header.signals)


def read_edf_scoring(path: Path, recording: Recording | None) -> Scoring:
    source = read_edf(path)
    if source.embedded is None:
        raise FormatError(f"{path}: is a recording without annotations, not a scoring")
    scoring = source.embedded
    if not source.channels:
        scoring = replace(scoring, notes=source.warnings)
    if is_resmed_events(path):
        scoring = _from_resmed(scoring)
    return align(scoring, source.clock, recording, dated=source.start is not None)


def _from_resmed(scoring: Scoring) -> Scoring:
    """The device stamps an event when it ends."""

    def backdated(event: Episode) -> Episode:
        duration_s = event.duration_s or (_RESMED_HYPOPNEA_S if event.type.is_hypopnea else 0.0)
        return replace(event, onset_s=event.onset_s - duration_s, duration_s=duration_s)

    notes = scoring.notes
    if any(event.type.is_hypopnea and not event.duration_s for event in scoring.episodes):
        notes += (f"The device gives hypopneas no duration; each is shown as its last {_RESMED_HYPOPNEA_S:g} s.",)
    events = tuple(backdated(event) for event in scoring.episodes if event.label != "Recording starts")
    return replace(scoring, name="Device", episodes=events, notes=notes)
