"""Automatic sleep staging with yasa. Its result is a draft, with a confidence for each epoch."""

from apneaviewer.detectors.staging.classifier import Classifier, Prediction, Traces, classify, require_library
from apneaviewer.detectors.staging.inputs import read_inputs
from apneaviewer.model import VERSION, Hypnogram, Origin, Progress, Provenance, Recording, Scoring, Stage, no_progress
from apneaviewer.model.language import english

__all__ = ["DRAFT_NAME", "Classifier", "Prediction", "Traces", "classify", "stage_sleep"]

DRAFT_NAME = english("Draft stages")


def stage_sleep(
    recording: Recording,
    start_s: float = 0.0,
    progress: Progress = no_progress,
    run: Classifier = classify,
) -> Scoring:
    """Draft the stages of the epochs from `start_s` on. `run` lets the caller do the slow part in another process."""
    version = require_library()
    inputs = read_inputs(recording, start_s, progress)
    predicted = iter(run(inputs.traces))
    epochs: list[tuple[Stage, float | None]] = []
    for usable, noisy in zip(inputs.usable, inputs.noisy, strict=True):
        stage, confidence = next(predicted) if usable else (Stage.UNSCORED, None)
        # Muscle can drown the EEG of someone awake, but noise is no sign of sleep.
        epochs.append((Stage.UNSCORED, None) if noisy and stage.is_sleep else (stage, confidence))
    stages, confidences = zip(*epochs, strict=True)
    notes = list(inputs.notes)
    if unscored := stages.count(Stage.UNSCORED):
        text = english(
            "Epochs left unscored, because their EEG is missing, flat, saturated or not like EEG: {count} of {total}."
        )
        notes.append(text.format(count=unscored, total=len(stages)))
    progress(1.0)
    return Scoring(
        DRAFT_NAME,
        hypnogram=Hypnogram(stages, start_s, confidence=confidences),
        origin=Origin.DETECTOR,
        notes=tuple(notes),
        provenance=Provenance("yasa", {"version": version}, VERSION, inputs.labels),
    )
