"""Writing NSRR XML, in the form that NSRR's own viewer needs.

That viewer takes the first event for the recording's start, splits every later concept and type at `|`, and drops a
desaturation that lacks its nadir or baseline.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from apneaviewer.formats.common.annotations import annotations_of, exported_episodes
from apneaviewer.formats.common.labels import known_meaning
from apneaviewer.model import EPOCH_S, FLOW_ROLES, VERSION, Episode, EpisodeType, Recording, Role, Scoring, Stage

START_CONCEPT = "Recording Start Time"
OTHER_TYPE = "Other|Other"
"""The EventType of a label that is written as it came."""
BAR = "¦"
"""Stands for a `|` within such a label."""

_STAGES = {
    Stage.WAKE: "Wake|0",
    Stage.N1: "Stage 1 sleep|1",
    Stage.N2: "Stage 2 sleep|2",
    Stage.N3: "Stage 3 sleep|3",
    Stage.REM: "REM sleep|5",
    Stage.UNSCORED: "Unscored|9",
}
_RESPIRATORY = "Respiratory|Respiratory"
_Fields = dict[str, str | float]


def _as_written(label: str) -> _Fields:
    halves = label.split("|")
    concept = label if len(halves) == 2 and all(halves) else "|".join([label.replace("|", BAR) or "?"] * 2)
    return {"EventType": OTHER_TYPE, "EventConcept": concept}


def _episode_fields(episode: Episode, recording: Recording | None) -> _Fields:
    def label_of(*roles: Role) -> str:
        channel = recording and recording.channel(*roles)
        return channel.label if channel else ""

    kind, title, location = episode.type, episode.title, episode.channel
    fields = _as_written(title)
    if kind is EpisodeType.AROUSAL:
        fields = {"EventType": "Arousals|Arousals", "EventConcept": "Arousal|Arousal ()"}
    elif kind is EpisodeType.DESATURATION:
        fields = {"EventType": _RESPIRATORY, "EventConcept": "SpO2 desaturation|SpO2 desaturation"}
        location = label_of(Role.SPO2)
    elif kind.is_respiratory:
        fields = {"EventType": _RESPIRATORY, "EventConcept": f"{title}|{title.title()}"}
        location = label_of(*FLOW_ROLES)
    fields |= {"Start": episode.onset_s, "Duration": episode.duration_s}
    if location:
        fields["SignalLocation"] = location
    if kind is EpisodeType.DESATURATION:  # left empty where they are not known
        nadir, fall = episode.spo2_nadir, episode.desaturation
        fields["SpO2Nadir"] = "" if nadir is None else nadir
        fields["SpO2Baseline"] = "" if nadir is None or fall is None else nadir + fall
    return fields | ({"Notes": episode.note} if episode.note else {})


def _events(scoring: Scoring, recording: Recording | None) -> Iterator[_Fields]:
    for onset_s, duration_s, text in annotations_of(replace(scoring, episodes=())):
        stage = known_meaning(text)
        names: _Fields = _as_written(text)
        if isinstance(stage, Stage):
            names = {"EventType": "Stages|Stages", "EventConcept": _STAGES[stage]}
        yield names | {"Start": onset_s, "Duration": duration_s}
    for episode in exported_episodes(scoring):
        yield _episode_fields(episode, recording)


def write_nsrr(path: Path, scoring: Scoring, recording: Recording | None) -> None:
    events = sorted(_events(scoring, recording), key=lambda fields: float(fields["Start"]))
    last_s = max((float(fields["Start"]) + float(fields["Duration"]) for fields in events), default=0.0)
    opening: _Fields = {
        "EventType": "",
        "EventConcept": START_CONCEPT,
        "Start": 0,
        "Duration": recording.duration_s if recording else last_s,
        "ClockTime": f"00.00.00 {recording.clock:%H.%M.%S}" if recording and recording.clock else "00.00.00 00.00.00",
    }
    root = Element("PSGAnnotation")
    SubElement(root, "SoftwareVersion").text = f"apneaviewer {VERSION}"
    SubElement(root, "EpochLength").text = f"{scoring.hypnogram.epoch_s if scoring.hypnogram else EPOCH_S:g}"
    parent = SubElement(root, "ScoredEvents")
    for fields in (opening, *events):
        event = SubElement(parent, "ScoredEvent")
        for tag, value in fields.items():
            text = value if isinstance(value, str) else f"{round(value, 4)}"
            SubElement(event, tag).text = re.sub("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)
    indent(root)
    ElementTree(root).write(path, encoding="UTF-8", xml_declaration=True)
