"""NSRR XML, Compumedics Profusion XML and Philips RML."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, ParseError, SubElement, indent

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from apneaviewer.formats.common.alignment import align
from apneaviewer.formats.common.annotations import Annotation, annotations_of, scoring_from
from apneaviewer.formats.common.labels import meaning_of
from apneaviewer.formats.common.text import plain_words
from apneaviewer.model import EPOCH_S, EpisodeType, FormatError, Recording, Scoring, Stage

_PROFUSION_STAGES = {"0": "W", "1": "N1", "2": "N2", "3": "N3", "4": "N3", "5": "R"}
_NSRR_START = "Recording Start Time"
_NSRR_STAGES = {
    Stage.WAKE: "Wake|0",
    Stage.N1: "Stage 1 sleep|1",
    Stage.N2: "Stage 2 sleep|2",
    Stage.N3: "Stage 3 sleep|3",
    Stage.REM: "REM sleep|5",
    Stage.UNSCORED: "Unscored|9",
}


def read_xml_scoring(path: Path, text: str, recording: Recording | None) -> Scoring:
    try:
        root = fromstring(text.lstrip())
    except DefusedXmlException:
        raise FormatError(f"{path}: the XML declares entities, which are not allowed") from None
    except (ParseError, ValueError) as error:
        raise FormatError(f"{path}: not well-formed XML ({error})") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag == "PSGAnnotation":
        return scoring_from(path, _nsrr(path, root))
    if root.tag == "CMPStudyConfig":
        return scoring_from(path, _profusion(path, root))
    if root.tag == "PatientStudy":
        return _philips(path, root, recording)
    raise FormatError(f"{path}: XML with the root <{root.tag[:40]}> is not an NSRR, Profusion or Philips scoring")


def _number(path: Path, text: str | None, what: str) -> float:
    try:
        return float((text or "").replace(",", "."))
    except ValueError:
        raise FormatError(f"{path}: {(text or '')[:40]!r} is not a valid {what}") from None


def _scored_event(path: Path, event: Element, label: str) -> Annotation:
    onset_s = _number(path, event.findtext("Start"), "start")
    return Annotation(onset_s, _number(path, event.findtext("Duration") or "0", "duration"), label)


def _nsrr(path: Path, root: Element) -> Iterator[Annotation]:
    for event in root.iter("ScoredEvent"):
        concept = event.findtext("EventConcept") or ""
        if (event.findtext("EventType") or "").startswith("Stages") and not isinstance(meaning_of(concept), Stage):
            concept = "unscored"
        if plain_words(concept) != plain_words(_NSRR_START):
            yield _scored_event(path, event, concept)


def _profusion(path: Path, root: Element) -> Iterator[Annotation]:
    for event in root.iter("ScoredEvent"):
        yield _scored_event(path, event, event.findtext("Name") or "")
    epoch_s = _number(path, root.findtext("EpochLength") or f"{EPOCH_S}", "epoch length")
    for epoch, stage in enumerate(root.iter("SleepStage")):
        yield Annotation(epoch * epoch_s, epoch_s, _PROFUSION_STAGES.get((stage.text or "").strip(), "unscored"))


def _philips(path: Path, root: Element, recording: Recording | None) -> Scoring:
    annotations = [
        Annotation(
            _number(path, e.get("Start"), "start"), _number(path, e.get("Duration", "0"), "duration"), e.get("Type", "")
        )
        for e in root.iter("Event")
        if e.get("Type") != "Gain"  # a display setting
    ]
    stagings = [list(staging) for who in ("User", "Machine") for staging in root.iterfind(f".//{who}Staging/*")]
    scored = [s for s in stagings if any(meaning_of(stage.get("Type", "")) in tuple(Stage)[:-1] for stage in s)]
    if scored:
        starts = [_number(path, stage.get("Start"), "start") for stage in scored[0]]
        end_s = max(_number(path, root.findtext(".//Session/Duration") or "0", "duration"), starts[-1])
        for stage, start_s, until_s in zip(scored[0], starts, [*starts[1:], end_s], strict=True):
            label = stage.get("Type", "")
            annotations.append(
                Annotation(start_s, until_s - start_s, label if isinstance(meaning_of(label), Stage) else "unscored")
            )
    scoring = scoring_from(path, annotations)
    if scored and scored[0] not in [list(staging) for staging in root.iterfind(".//UserStaging/*")]:
        scoring = replace(scoring, notes=("The stages are the machine's; the file has none by a user.",))
    try:
        start = datetime.fromisoformat(root.findtext(".//RecordingStart") or "").replace(tzinfo=None)
    except ValueError:
        return scoring
    return align(scoring, start, recording, dated=True)


def _nsrr_names(text: str) -> tuple[str, str]:
    """EventType and EventConcept."""
    meaning = meaning_of(text)
    if isinstance(meaning, Stage):
        return "Stages|Stages", _NSRR_STAGES[meaning]
    if meaning is EpisodeType.AROUSAL:
        return "Arousals|Arousals", "Arousal|Arousal ()"
    if meaning is EpisodeType.DESATURATION:
        return "Respiratory|Respiratory", "SpO2 desaturation|SpO2 desaturation"
    if meaning.is_respiratory:
        return "Respiratory|Respiratory", f"{text}|{text.title()}"
    return "", re.sub("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)


def write_nsrr(path: Path, scoring: Scoring, recording: Recording | None) -> None:
    root = Element("PSGAnnotation")
    SubElement(root, "EpochLength").text = f"{scoring.hypnogram.epoch_s if scoring.hypnogram else EPOCH_S:g}"
    events = SubElement(root, "ScoredEvents")
    opening = [Annotation(0, recording.duration_s, _NSRR_START)] if recording else []
    for onset_s, duration_s, text in opening + annotations_of(scoring):
        event = SubElement(events, "ScoredEvent")
        values = (*_nsrr_names(text), f"{round(onset_s, 4)}", f"{round(duration_s, 4)}")
        for tag, value in zip(("EventType", "EventConcept", "Start", "Duration"), values, strict=True):
            SubElement(event, tag).text = value
    indent(root)
    ElementTree(root).write(path, encoding="UTF-8", xml_declaration=True)
