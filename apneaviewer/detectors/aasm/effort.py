"""What the belts and the snore channel say of an episode's cause."""

from functools import cached_property

import numpy as np

from apneaviewer.detectors.aasm.airflow import Airflow, grid
from apneaviewer.model import BELT_ROLES, EpisodeType, Floats, Recording, Role, Span
from apneaviewer.model.language import english
from apneaviewer.signals.breaths import excursions, smoothed

_LEAST_EFFORT = 7
"""In percent of a belt's baseline, after heartbeat and drift are taken out."""
_BEFORE_S = 60


class Effort:
    """Tells obstructive, central and mixed episodes apart."""

    def __init__(self, recording: Recording, airflow: Airflow) -> None:
        self._airflow = airflow
        self._snore = recording.channel(Role.SNORE)

    @cached_property
    def _movement(self) -> dict[Role, Floats]:
        """Of each belt at the rhythm of breathing, as a share of its baseline."""
        belts = {role: sensor for role, sensor in self._airflow.sensors.items() if role in BELT_ROLES}
        if self._airflow.rules.for_children:  # more smoothing would take out a fast breath too
            return {role: sensor.excursion / sensor.baseline for role, sensor in belts.items()}
        return {role: excursions(smoothed(s.wave), s.period_s) / s.baseline for role, s in belts.items()}

    def of_apnea(self, pause: Span, measured_on: Role) -> tuple[EpisodeType, str]:
        """The type, and the finding in words."""
        belts = [role for role in self._airflow.working(pause) if role in BELT_ROLES]
        if not belts:
            return EpisodeType.APNEA, english("No belt gave signal, so the effort is unknown.")
        if measured_on in BELT_ROLES and len(belts) == 1:
            return EpisodeType.APNEA, english("The one belt stood in for airflow, so it cannot also tell the cause.")
        margin_s = self._airflow.shortest_s / 10
        inner = grid((pause[0] + margin_s, pause[1] - margin_s))
        movement = 100 * np.max([self._movement[role][inner] for role in belts], axis=0)
        third = max(len(movement) // 3, 1)
        early, late = (int(np.sort(part)[len(part) // 2]) for part in (movement[:third], movement[-third:]))
        # The breaths at the edges fade into a pause, so the mean alone would overstate flat belts.
        level = min(int(movement.mean()), max(early, late))
        if late >= _LEAST_EFFORT and _is_absent(early, late):
            kind = EpisodeType.MIXED_APNEA
            finding = (
                english("Effort was absent at first, at {early} % of baseline, then came back to {late} %.")
                if early < _LEAST_EFFORT
                else english("Effort began at {early} % of baseline, under a quarter of the {late} % that it reached.")
            )
        elif level < _LEAST_EFFORT:
            kind = EpisodeType.CENTRAL_APNEA
            finding = english(
                "The belts showed no breathing effort: they moved {level} % of baseline; effort starts at {least} %."
            )
        elif self._airflow.rules.for_children and _is_absent(late, early):
            kind = EpisodeType.MIXED_APNEA
            finding = english("Effort went on at first, at {early} % of baseline, then fell away to {late} %.")
        elif self._in_paradox(pause):
            kind, finding = (
                EpisodeType.OBSTRUCTIVE_APNEA,
                english("Effort went on at {level} % of baseline, in paradox."),
            )
        else:
            kind, finding = EpisodeType.OBSTRUCTIVE_APNEA, english("Effort went on at {level} % of baseline.")
        return kind, finding.format(early=early, late=late, level=level, least=_LEAST_EFFORT)

    def of_hypopnea(self, span: Span) -> tuple[EpisodeType, str]:
        if self._in_paradox(span):
            return EpisodeType.OBSTRUCTIVE_HYPOPNEA, english("Thorax and abdomen went into paradox.")
        if self._snores(span):
            return EpisodeType.OBSTRUCTIVE_HYPOPNEA, english("Snoring grew louder.")
        if not {Role.THORAX, Role.ABDOMEN} <= set(self._airflow.working(span)):
            return EpisodeType.HYPOPNEA, english("Without both belts, its cause is unknown.")
        if max(self._movement[role][grid(span)].mean() for role in (Role.THORAX, Role.ABDOMEN)) > 0.7:
            return EpisodeType.OBSTRUCTIVE_HYPOPNEA, english("Effort went on while the airflow fell.")
        return EpisodeType.CENTRAL_HYPOPNEA, english("Effort fell with the airflow, without paradox or snoring.")

    def _in_paradox(self, span: Span) -> bool:
        slopes, at = self._airflow.belt_slopes, grid(span)
        return slopes is not None and bool(np.sign(slopes[0][at] * slopes[1][at]).mean() < -0.3)

    def _snores(self, span: Span) -> bool:
        if not self._snore:
            return False
        during, before = (self._snore.read(*part).values for part in (span, (span[0] - _BEFORE_S, span[0])))
        return len(during) > 1 and len(before) > 1 and bool(during.std() > 1.5 * before.std())


def _is_absent(effort: float, other: float) -> bool:
    """Whether one part of an apnea has no effort, by itself or beside another part."""
    return effort < _LEAST_EFFORT or effort < other / 4
