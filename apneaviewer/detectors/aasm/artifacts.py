"""The stretches that cannot be trusted, and the share of each channel that can."""

import numpy as np

from apneaviewer.detectors.aasm.airflow import Airflow
from apneaviewer.model import Episode, EpisodeType, Evidence, Recording, Role, Span
from apneaviewer.model.language import english
from apneaviewer.signals.breaths import RATE_HZ, rolling
from apneaviewer.signals.filters import runs
from apneaviewer.signals.quality import lasting, unusable_spans
from apneaviewer.signals.vitals import Vitals

_MOVEMENT = 4.0  # times the breaths around it, which no sigh reaches
_SHORTEST_SHOWN_S = 5
_SENSOR_OFF = english("Sensor off")


def find_artifacts(recording: Recording, vitals: Vitals, airflow: Airflow) -> tuple[list[Episode], dict[str, float]]:
    """The artifacts, and the share of good signal by channel label."""
    unusable = set(unusable_spans(recording, vitals))
    found = [
        _artifact(span, "", _SENSOR_OFF, english("No sensor gave a signal to score from.")) for span in sorted(unusable)
    ]
    quality = {}
    labels = {role: recording.channels[index].label for role, index in recording.roles.items()}
    for role, sensor in airflow.sensors.items():
        label = labels[role]
        around = rolling(np.fmax, sensor.baseline[::RATE_HZ], 120).repeat(RATE_HZ)[: len(sensor.lost)]
        moving = lasting(sensor.excursion > _MOVEMENT * around, 3)
        quality[label] = float(1 - (sensor.lost | moving).mean())
        for start, end in (runs(sensor.lost) / RATE_HZ).tolist():
            if (span := (start, min(end, recording.duration_s))) not in unusable:
                verdict = english("{channel} is missing, flat or only noise.").format(channel=label)
                found.append(_artifact(span, label, _SENSOR_OFF, verdict))
        for start, end in (runs(moving) / RATE_HZ).tolist():
            verdict = english("{channel} swings far beyond any breath.").format(channel=label)
            found.append(_artifact((start, end), label, english("Movement"), verdict))
    if vitals.spo2 and len(vitals.spo2.values):
        label, missing = labels[Role.SPO2], np.isnan(vitals.spo2.values)
        quality[label] = float(1 - missing.mean())
        for start, end in runs(missing).astype(float).tolist():
            if end - start >= _SHORTEST_SHOWN_S and (span := (start, min(end, recording.duration_s))) not in unusable:
                found.append(
                    _artifact(span, label, english("Probe off"), english("The oximeter gave no valid reading."))
                )
    return found, quality


def _artifact(span: Span, channel: str, label: str, verdict: str) -> Episode:
    return Episode(span[0], span[1] - span[0], EpisodeType.ARTIFACT, label, evidence=Evidence(verdict), channel=channel)
