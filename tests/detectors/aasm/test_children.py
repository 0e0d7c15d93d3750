"""The children's rules, on simulated breathing at 20 to 40 a minute."""

import pytest

from apneaviewer.detectors.registry import detect
from apneaviewer.model import CHILD, Episode, EpisodeType, Role, RuleSet, Scoring
from tests.detectors.aasm.nights import Sketch, types

BELTS = (Role.THORAX, Role.ABDOMEN)
pytestmark = pytest.mark.parametrize("breath_s", [1.5, 2, 3])


def child(breath_s, breaths, **event):
    return Sketch(rate_hz=32, breath_s=breath_s).event(300, breaths * breath_s, **event)


def scored(sketch, arousal_s=None, **settings):
    arousals = [Scoring("", (Episode(arousal_s, 3, EpisodeType.AROUSAL),))] if arousal_s else []
    return detect(sketch.recording(), settings={"rules": "child", **settings}, scorings=arousals)


@pytest.mark.parametrize(("breaths", "expected"), [(1, []), (2, ["obstructive_apnea"]), (3, ["obstructive_apnea"])])
def test_an_obstructive_apnea_lasts_two_breaths(breath_s, breaths, expected):
    assert types(scored(child(breath_s, breaths))) == expected


def test_the_adult_rules_do_not_score_it(breath_s):
    assert types(detect(child(breath_s, 2.5).recording())) == []


@pytest.mark.parametrize(
    ("breaths", "flow", "points", "aroused", "count"),
    [(3, 0.5, 3, False, 1), (3, 0.5, 0, True, 1), (3, 0.5, 2, False, 0), (3, 0.8, 4, False, 0), (1, 0.5, 4, False, 0)],
)
def test_a_hypopnea_needs_two_breaths_30_percent_and_3_points_or_an_arousal(
    breath_s, breaths, flow, points, aroused, count
):
    sketch = child(breath_s, breaths, flow=flow, points=points)
    assert types(scored(sketch, aroused and 301 + breaths * breath_s)) == ["hypopnea"] * count


@pytest.mark.parametrize("absent_from", [0, 3])
def test_in_a_mixed_apnea_effort_is_absent_first_or_last(breath_s, absent_from):
    sketch = child(breath_s, 6).scale(300 + absent_from * breath_s, 3 * breath_s, 0, *BELTS)
    assert types(scored(sketch)) == ["mixed_apnea"]


@pytest.mark.parametrize(
    ("seconds", "points", "aroused", "count"),
    [(21, 0, False, 1), (18, 0, False, 0), (9, 2, False, 0), (9, 3, False, 1), (9, 0, True, 1)],
)
def test_a_central_apnea_needs_20_s_or_3_points_or_an_arousal(breath_s, seconds, points, aroused, count):
    scoring = scored(child(breath_s, seconds / breath_s, effort=0, points=points), aroused and 301 + seconds)
    assert types(scoring) == ["central_apnea"] * count
    assert count or "needs 20 s" in scoring.near_misses[0].evidence.verdict


def test_the_result_names_its_rules_and_their_limit(breath_s):
    scoring = scored(child(breath_s, 3, flow=0.5, points=3), hypopnea_rule="4")
    assert RuleSet.of(scoring) is CHILD
    assert types(scoring) == ["hypopnea"]
    assert "children's rules" in scoring.provenance.hypopnea_rule
    assert "not been tested on a real child" in " ".join(scoring.notes)
