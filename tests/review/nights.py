"""A tiny night with known dips, for testing edits."""

import numpy as np

from apneaviewer.model import Channel, Episode, EpisodeType, Recording, Role, Scoring
from apneaviewer.review.review import Review
from apneaviewer.signals.vitals import Vitals
from apneaviewer.study.study import Study

APNEA_ONSETS = (200.0, 400.0, 600.0, 800.0)
NADIRS = (90, 88, 86, 84)
APNEA_S = 20.0
DURATION_S = 1200


def dipping_recording():
    """Breathing stops for 20 s four times while effort goes on. SpO2 reaches each nadir 15 s after the end."""
    times, seconds = np.arange(DURATION_S * 10) / 10, np.arange(DURATION_S)
    effort = np.sin(2 * np.pi * times / 4)
    flow, spo2 = effort.copy(), np.full(DURATION_S, 96.0)
    for onset, nadir in zip(APNEA_ONSETS, NADIRS, strict=True):
        flow[(times >= onset) & (times < onset + APNEA_S)] *= 0.03
        spo2 -= np.interp(seconds, onset + np.array([15, 35, 47]), [0, 96 - nadir, 0])
    noise = np.random.default_rng(0).normal(0, 0.01, (3, len(times)))
    channels = (
        Channel.from_values("Flow", "uV", 10, flow + noise[0], Role.THERMAL_FLOW),
        Channel.from_values("Thorax", "uV", 10, effort + noise[1], Role.THORAX),
        Channel.from_values("Abdomen", "uV", 10, effort + noise[2], Role.ABDOMEN),
        Channel.from_values("SpO2", "%", 1, spo2.round(), Role.SPO2),
        Channel.from_values("Aux", "uV", 10, noise[0]),
    )
    return Recording("dips", channels, DURATION_S)


def expert_scoring():
    return Scoring("Expert", tuple(Episode(t, APNEA_S, EpisodeType.OBSTRUCTIVE_APNEA) for t in APNEA_ONSETS))


def dipping_study():
    recording = dipping_recording()
    study = Study(recording, Vitals.read(recording))
    return Study(recording, study.vitals, (study.measured(expert_scoring()),))


def new_review(study, scorer="scorer"):
    return Review.start(scorer, study.reference, study.vitals)
