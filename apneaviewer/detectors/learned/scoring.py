"""Scoring a night with a model. The rules measure each episode that it finds, and say whether they would score it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from apneaviewer.detectors import aasm
from apneaviewer.detectors.base import Findings, Night
from apneaviewer.detectors.learned.candidates import confidence_of, find_candidates
from apneaviewer.detectors.learned.episode_types import choose_types, type_features
from apneaviewer.detectors.learned.features import Features, Traces, features_of, read_traces
from apneaviewer.detectors.learned.measuring import measure_by_rules
from apneaviewer.detectors.learned.model_file import Lessons, Model
from apneaviewer.detectors.learned.trees import Tree, predict
from apneaviewer.detectors.settings import build_parameters
from apneaviewer.detectors.working import Curve, Ink, Plot, Working, level
from apneaviewer.model import Caution, Episode, EpisodeType, Evidence, Floats, Role, Setting
from apneaviewer.model.language import english
from apneaviewer.model.progress import part_of

FEW_NIGHTS = 20
"""Under this many, a model has seen too few kinds of patient for its marks to be relied on."""

_FAMILIAR_NIGHTS = 3
_SHOWN_S = 90


def answers_of(trees: Sequence[Tree], traces: Traces, features: Features) -> Floats:
    """The model's answer for each second; NaN where no sensor worked."""
    return np.where(traces.usable, predict(trees, features), np.nan)


def score(night: Night, model: Model, rules: Mapping[str, Setting]) -> Findings:
    """`rules` are settings of the aasm detector."""
    lessons = model.lessons
    settings = build_parameters(aasm.DETECTOR.parameters, rules)
    by_rules = aasm.DETECTOR.run(replace(night, progress=part_of(night.progress, 0, 3)), settings)
    judge = aasm.Judge(night.recording, night.vitals, night.arousals, rules, part_of(night.progress, 1, 3))
    features = features_of(traces := read_traces(night.recording, night.vitals))
    answers = answers_of(model.trees, traces, features)
    night.progress(0.8)
    found = find_candidates(answers, lessons.shortest_s).reaching(lessons.threshold)
    rulings = measure_by_rules(found.spans, judge, by_rules.episodes)
    measured, agreed = [episode for episode, _ in rulings], [is_scored for _, is_scored in rulings]
    types = choose_types(model.type_trees, [episode.type for episode in measured], type_features(measured, features))
    confidences = confidence_of(found.scores, lessons.calibration).tolist()
    episodes = [_explained(*each, lessons) for each in zip(measured, agreed, types, confidences, strict=True)]
    passed_over = (
        _passed_over(episode)
        for episode in by_rules.episodes
        if episode.type.is_respiratory
        and not ((found.spans[:, 0] < episode.end_s) & (found.spans[:, 1] > episode.onset_s)).any()
    )
    return Findings(
        roles_used=traces.roles,
        episodes=[*episodes, *(episode for episode in by_rules.episodes if not episode.type.is_respiratory)],
        near_misses=list(passed_over),
        signal_quality=by_rules.signal_quality,
        notes=list(_notes(agreed, lessons)),
        hypopnea_rule=english("as learned from the laboratory's scoring"),
        working_at=partial(_working, answers, episodes, lessons.threshold),
        cautions=list(_cautions(traces.roles, night.recording.simulated, lessons)),
    )


def _explained(measured: Episode, agreed: bool, kind: EpisodeType, confidence: float, lessons: Lessons) -> Episode:
    evidence = measured.evidence or Evidence("")
    if agreed:
        verdict = english("The laboratory's model scores this, and so would the rules.")
    else:
        verdict = english("The laboratory's model scores this, but the rules would not.")
    findings = [evidence.verdict, *evidence.findings]
    if kind is not measured.type:
        findings.append(english("Its type follows the laboratory's habit, and is not the one that the rules give."))
    if lessons.calibrated:
        sureness = english("The probability that the laboratory would score it is about {percent} %.")
        findings.append(sureness.format(percent=min(5 * round(20 * confidence), 95)))
    evidence = replace(evidence, verdict=verdict, findings=tuple(filter(None, findings)))
    return replace(measured, type=kind, confidence=round(confidence, 2), evidence=evidence)


def _passed_over(episode: Episode) -> Episode:
    evidence = episode.evidence or Evidence("")
    verdict = english("The rules would score this, but the laboratory's model does not.")
    evidence = replace(evidence, verdict=verdict, findings=(evidence.verdict, *evidence.findings))
    return replace(episode, confidence=None, evidence=evidence)


def _notes(agreed: Sequence[bool], lessons: Lessons) -> Iterator[str]:
    if unruly := agreed.count(False):
        text = english(
            "The rules would not score {count} of the model's {total} episodes; the evidence of each says so."
        )
        yield text.format(count=unruly, total=len(agreed))
    if not lessons.calibrated:
        yield english("This model's confidence ranks its episodes, but was not shown to be a probability.")


def _cautions(roles: Sequence[Role], simulated: bool, lessons: Lessons) -> Iterator[Caution]:
    usual = max(lessons.sensors, key=lambda sensors: sensors.nights)
    familiar = [set(s.roles) for s in lessons.sensors if s is usual or s.nights >= _FAMILIAR_NIGHTS]
    if set(roles) not in familiar:
        text = english(
            "The model learned on nights with other sensors ({learned}) than worked in this one ({present}), "
            "so its marks do not hold here. Review the episodes, or score with the rules."
        )
        learned, present = (", ".join(role.label for role in each) or "–" for each in (usual.roles, roles))
        yield Caution("model_other_sensors", text.format(learned=learned, present=present), english("other sensors"))
    if not lessons.recommended:
        text = english("On nights that it had not seen, this model did not prove better than the rules. Do not use it.")
        yield Caution("model_not_recommended", text, english("model not recommended"))
    if lessons.simulated and not simulated:
        text = english("The model learned from simulated nights. Do not use it on a patient's.")
        yield Caution("model_simulated", text, english("model from simulation"))
    if lessons.nights < FEW_NIGHTS:
        text = english("The model learned from only {count} nights. Review its episodes.")
        yield Caution("model_few_nights", text.format(count=lessons.nights), english("model from few nights"))


def _working(answers: Floats, episodes: Sequence[Episode], threshold: float, time_s: float) -> Working:
    here = next((episode for episode in episodes if episode.onset_s <= time_s <= episode.end_s), None)
    span = (here.onset_s, here.end_s) if here else None
    across = (time_s - _SHOWN_S, time_s + _SHOWN_S)
    seconds = np.arange(max(0, int(across[0])), min(len(answers), int(across[1]) + 1))
    curves = (
        Curve(english("Model"), seconds + 0.5, answers[seconds], Ink.FIRST),
        level(english("Threshold"), threshold, across),
    )
    plot = Plot(english("The model's answer for each second"), curves, across, (0, 1), span)
    verdict = here.evidence.verdict if here and here.evidence else english("The model scores no episode here.")
    return Working(verdict, span, (plot,))
