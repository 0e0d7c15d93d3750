"""What the rules make of stretches that a model or a laboratory has scored."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from apneaviewer.detectors.aasm import Judge
from apneaviewer.model import Episode, EpisodeType, Floats


def measure_by_rules(spans: Floats, judge: Judge, by_rules: Sequence[Episode]) -> list[tuple[Episode, bool]]:
    """Each stretch with its type and evidence, and whether the rules score an episode there. `by_rules` are theirs."""
    scored = [episode for episode in by_rules if episode.type.is_respiratory]
    onsets, ends = np.array([(episode.onset_s, episode.end_s) for episode in scored]).reshape(-1, 2).T
    measured = []
    for start_s, end_s in spans.tolist():
        shared_s = np.minimum(ends, end_s) - np.maximum(onsets, start_s)
        # Measured between other edges than the rules' own, the same episode could fail them.
        if is_scored := bool((2 * shared_s >= np.minimum(ends - onsets, end_s - start_s)).any()):
            episode = replace(scored[int(shared_s.argmax())], onset_s=start_s, duration_s=end_s - start_s)
        else:
            episode = _typed(judge.judge(start_s, end_s))
        measured.append((episode, is_scored))
    return measured


def _typed(judged: Episode) -> Episode:
    """A stretch that meets no rule is a hypopnea, if any breathing was measured over it."""
    if judged.type.is_respiratory:
        return judged
    has_breathing = judged.evidence is not None and judged.evidence.drop_percent is not None
    return replace(judged, type=EpisodeType.HYPOPNEA if has_breathing else EpisodeType.RESPIRATORY_EVENT)
