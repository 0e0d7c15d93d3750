"""A scoring as a flat list of timed texts, which is all that most formats hold."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from apneaviewer.formats.common.labels import artifact_channel, meaning_of
from apneaviewer.formats.common.limits import MAX_DURATION_S
from apneaviewer.model import EPOCH_S, Episode, EpisodeType, FormatError, Hypnogram, Scoring, Stage, Status, WindowLabel

_NOTE = "Note: "
_CONTINUED = ">>"
_VERDICT_SIGNS = {True: "+", False: "-", None: "?"}
_WINDOW = re.compile(r"Window ([-+?]) (.*)", re.DOTALL)


class Annotation(NamedTuple):
    onset_s: float
    duration_s: float
    text: str


NO_EPISODES = Annotation(0.0, 0.0, "No episodes were scored")
"""Stands in an empty scoring's place, in formats that need one annotation at least."""


class StageRun(NamedTuple):
    """A duration of 0 lasts until the next run."""

    onset_s: float
    duration_s: float
    stage: Stage


def check_times(path: Path, onset_s: float, duration_s: float) -> None:
    if duration_s < 0:
        raise FormatError(f"{path}: the entry at {onset_s:g} s ends before it starts")
    if not (abs(onset_s) <= MAX_DURATION_S and duration_s <= MAX_DURATION_S):
        raise FormatError(f"{path}: an entry at {onset_s:g} s for {duration_s:g} s is past the limit of 14 days")


def hypnogram_from(runs: Sequence[StageRun], epoch_s: float = EPOCH_S) -> Hypnogram | None:
    """Epochs are 30 s unless the runs themselves are all of one other length."""
    if not any(run.stage is not Stage.UNSCORED for run in runs):
        return None
    runs = sorted(runs)
    lengths = sorted(run.duration_s for run in runs if run.duration_s >= 1)
    if lengths and (usual := lengths[len(lengths) // 2]) % epoch_s > 0.5:
        epoch_s = next((e for e in (20.0, 15.0, 10.0, 5.0) if usual % e == 0 and lengths[0] % e == 0), epoch_s)
    start_s = runs[0].onset_s
    stages: list[Stage] = []
    for run, following in zip(runs, [*runs[1:], None], strict=True):
        end_s = run.onset_s + (run.duration_s or epoch_s)
        if following:
            end_s = min(end_s, following.onset_s) if run.duration_s else following.onset_s
        stages += [Stage.UNSCORED] * (round((run.onset_s - start_s) / epoch_s) - len(stages))
        stages += [run.stage] * (round((end_s - start_s) / epoch_s) - len(stages))
    return Hypnogram(tuple(stages), start_s, epoch_s) if stages else None


def stage_runs(hypnogram: Hypnogram | None) -> Iterator[StageRun]:
    if hypnogram:
        epoch = 0
        for stage, run in groupby(hypnogram.stages):
            length = len(list(run))
            yield StageRun(hypnogram.start_s + epoch * hypnogram.epoch_s, length * hypnogram.epoch_s, stage)
            epoch += length


def scoring_from(path: Path, annotations: Iterable[Annotation]) -> Scoring:
    episodes: list[Episode] = []
    windows, stages = [], []
    for onset_s, duration_s, text in annotations:
        check_times(path, onset_s, duration_s)
        if text == NO_EPISODES.text:
            continue
        label, _, channel = text.partition("@@")
        if text.startswith(_NOTE) and episodes and episodes[-1].onset_s == onset_s:
            episodes[-1] = replace(episodes[-1], note=text.removeprefix(_NOTE))
        elif window := _WINDOW.fullmatch(text):
            apneic = next(verdict for verdict, sign in _VERDICT_SIGNS.items() if sign == window[1])
            windows.append(WindowLabel(onset_s, duration_s, window[2], apneic))
        elif isinstance(meaning := meaning_of(label), Stage):
            stages.append(StageRun(onset_s, duration_s, meaning))
        else:
            channel = (channel or artifact_channel(label)) if meaning is EpisodeType.ARTIFACT else ""
            written = text if meaning is EpisodeType.OTHER else label
            episodes.append(Episode(onset_s, duration_s, meaning, written.strip(), channel=channel))
    return Scoring(path.name, tuple(episodes), tuple(windows), hypnogram_from(stages), files=(path,))


def exported_episodes(scoring: Scoring) -> list[Episode]:
    """Other programs know no rejection, and would count a rejected episode."""
    return [episode for episode in scoring.episodes if episode.status is not Status.REJECTED]


def annotations_of(scoring: Scoring) -> list[Annotation]:
    """What `scoring_from` reads back, in order of onset."""
    annotations = [Annotation(r.onset_s, r.duration_s, f"Sleep stage {r.stage}") for r in stage_runs(scoring.hypnogram)]
    annotations += [
        Annotation(w.onset_s, w.duration_s, f"Window {_VERDICT_SIGNS[w.apneic]} {w.label}") for w in scoring.windows
    ]
    for episode in exported_episodes(scoring):
        is_local = episode.type is EpisodeType.ARTIFACT and episode.channel
        text = f"{episode.title}@@{episode.channel}" if is_local else episode.title
        annotations.append(Annotation(episode.onset_s, episode.duration_s, text))
        if episode.note:
            annotations.append(Annotation(episode.onset_s, 0.0, _NOTE + episode.note))
    return sorted(annotations, key=lambda annotation: annotation.onset_s)


def split_long(annotations: Iterable[Annotation], most_bytes: int) -> Iterator[Annotation]:
    """Carries long texts on in further annotations, for writers that would cut them. Line breaks become spaces."""
    for onset_s, duration_s, text in annotations:
        text = re.sub(r"[\0-\x1f\x7f-\x9f]", " ", text)
        while True:
            head = text.encode(errors="replace")[:most_bytes].decode(errors="ignore")
            if len(head) < len(text):
                head = head.rstrip() if len(head.rstrip()) > len(_CONTINUED) else head  # readers trim the end
            yield Annotation(onset_s, duration_s, head)
            if len(head) == len(text):
                break
            text, duration_s = _CONTINUED + text[len(head) :], 0.0


def join_long(annotations: Iterable[Annotation]) -> list[Annotation]:
    joined: list[Annotation] = []
    for annotation in annotations:
        if annotation.text.startswith(_CONTINUED) and joined and joined[-1].onset_s == annotation.onset_s:
            joined[-1] = joined[-1]._replace(text=joined[-1].text + annotation.text.removeprefix(_CONTINUED))
        else:
            joined.append(annotation)
    return joined
