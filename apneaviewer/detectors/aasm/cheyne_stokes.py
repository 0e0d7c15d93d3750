"""Runs of central events between which the breathing waxes and wanes."""

from collections.abc import Sequence

import numpy as np

from apneaviewer.detectors.aasm.airflow import Airflow, grid
from apneaviewer.model import Episode, EpisodeType, Evidence
from apneaviewer.model.language import english

_CENTRAL = (EpisodeType.CENTRAL_APNEA, EpisodeType.CENTRAL_HYPOPNEA)
_CYCLE_S = (40, 120)
_FEWEST_IN_ROW = 3
_LEAST_PER_HOUR = 5
_LEAST_HOURS = 2


def find_cheyne_stokes(events: Sequence[Episode], airflow: Airflow, hours: float) -> list[Episode]:
    """`events` are the night's apneas and hypopneas in order, and `hours` the time with a signal."""
    rows: list[list[Episode]] = [[]]
    for event in events:
        if event.type not in _CENTRAL:
            rows.append([])
        elif rows[-1] and _is_cycle(rows[-1][-1], event, airflow):
            rows[-1].append(event)
        else:
            rows.append([event])
    rows = [row for row in rows if len(row) >= _FEWEST_IN_ROW]
    if hours < _LEAST_HOURS or sum(map(len, rows)) < _LEAST_PER_HOUR * hours:
        return []
    return [_period(row) for row in rows]


def _is_cycle(first: Episode, second: Episode, airflow: Airflow) -> bool:
    between = (first.end_s, second.onset_s)
    working = airflow.working(between)
    if not working or not _CYCLE_S[0] <= second.onset_s - first.onset_s <= _CYCLE_S[1]:
        return False
    excursion = airflow.sensors[working[0]].excursion[grid(between)]
    if len(excursion) < 5:
        return False
    # After an obstruction the first breaths are the largest; here the middle ones are.
    opening, *middle, closing = (part.mean() for part in np.array_split(excursion, 5))
    return bool(max(opening, closing) < 0.9 * max(middle))


def _period(row: Sequence[Episode]) -> Episode:
    cycle_s = (row[-1].onset_s - row[0].onset_s) / (len(row) - 1)
    verdict = english(
        "{count} central events in a row, with waxing and waning breathing in a cycle of {cycle} s."
    ).format(count=len(row), cycle=f"{cycle_s:.0f}")
    confidence = round(min(0.4 + 0.05 * len(row), 0.95), 2)
    duration_s = row[-1].end_s - row[0].onset_s
    return Episode(
        row[0].onset_s, duration_s, EpisodeType.CHEYNE_STOKES, confidence=confidence, evidence=Evidence(verdict)
    )
