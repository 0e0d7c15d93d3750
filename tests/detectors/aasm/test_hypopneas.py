"""Falls that a thermistor understates, episodes that run together, and what the evidence says of them."""

from dataclasses import replace

import numpy as np
import pytest

from apneaviewer.detectors.aasm import Judge
from apneaviewer.detectors.registry import detect
from apneaviewer.model import ADULT_3, Episode, EpisodeType, Role, Scoring
from apneaviewer.signals.vitals import Vitals
from tests.detectors.aasm.nights import BREATHING, FULL, Sketch, events, types

POLYGRAPH = (Role.THERMAL_FLOW, Role.BELT_SUM, Role.SPO2)


def judge_of(sketch, *roles, **options):
    recording = sketch.recording(*roles)
    return Judge(recording, Vitals.read(recording), **options)


def waves(points):
    """No steady breathing: 18 s at 65 % between groups of larger breaths."""
    sketch = Sketch()
    for start in range(120, 780, 30):
        sketch.event(start, 18, flow=0.8, effort=0.58, points=points, delay=12)
    return sketch


def test_smaller_breaths_between_larger_ones_are_hypopneas_if_spo2_dips():
    found = events(detect(waves(4).recording(*POLYGRAPH)))
    assert [event.onset_s for event in found] == pytest.approx(range(120, 780, 30), abs=2)
    evidence = found[5].evidence
    assert (evidence.drop_percent, evidence.threshold_percent) == (35, 30)
    assert "largest breath" in evidence.findings[0]
    assert "at 80 % of its baseline, and the belts at 58 %" in evidence.findings[1]
    assert evidence.channel_drop_percent == 20  # what is drawn on the airflow's own trace
    assert not events(detect(waves(2).recording(*POLYGRAPH)))


def test_dips_in_steady_breathing_are_no_hypopneas():
    sketch = Sketch()
    for nadir_s in range(150, 800, 50):
        sketch.dip(nadir_s, 4)
    assert not events(detect(sketch.recording(*POLYGRAPH)))


def test_ordinary_breathing_after_a_sigh_is_no_fall():
    assert not events(detect(Sketch().scale(296, 4, 1.9, *BREATHING).dip(330, 4).recording(*POLYGRAPH)))


@pytest.mark.parametrize("seconds", [12, 40, 90])
def test_a_hypopnea_keeps_its_length_while_the_belts_go_on(seconds):
    (found,) = events(detect(Sketch().event(300, seconds, flow=0.5, effort=1, points=4).recording(*POLYGRAPH)))
    assert (found.onset_s, found.end_s) == pytest.approx((300, 300 + seconds), abs=2)


def test_one_breath_parts_two_apneas():
    assert types(detect(Sketch().event(300, 16).event(320, 16).recording())) == ["obstructive_apnea"] * 2


def test_a_long_pause_is_parted_where_the_belts_and_spo2_recover():
    sketch = Sketch().scale(300, 88, 0.1, Role.THERMAL_FLOW)
    for start in (300, 332, 364):
        sketch.scale(start, 24, 0.3, Role.BELT_SUM).dip(start + 39, 8)
    found = events(detect(sketch.recording(*POLYGRAPH)))
    assert [event.desaturation for event in found] == [8, 8, 8]


def test_a_wavering_spo2_does_not_part_an_apnea():
    assert types(detect(Sketch().event(300, 56, points=8).dip(342, 4).recording())) == ["obstructive_apnea"]


def test_belts_that_only_settle_at_the_start_make_a_central_apnea():
    (apnea,) = events(detect(Sketch().event(effort=0.01).scale(300, 6, 0.11, Role.THORAX, Role.ABDOMEN).recording()))
    assert apnea.type is EpisodeType.CENTRAL_APNEA


def test_the_4_percent_rule_only_takes_hypopneas_away_and_marks_them():
    sketch = Sketch(1500).event(200, points=3).event(500, flow=0.5, points=3).event(800, flow=0.5, points=4)
    sketch.event(1100, flow=0.5).scale(192, 8, 6, Role.THORAX, Role.ABDOMEN)
    arousal = Scoring("", (Episode(np.float64(1121), 5, EpisodeType.AROUSAL),))
    three, four = (detect(sketch.recording(), settings={"hypopnea_rule": rule}, scorings=[arousal]) for rule in "34")
    assert [round(event.onset_s, -2) for event in events(three)] == [200, 500, 800, 1100]
    assert [round(event.onset_s, -2) for event in events(four)] == [200, 800]
    assert [round(miss.onset_s, -2) for miss in four.near_misses if miss.evidence.only_by_3_point_rule] == [500, 1100]


@pytest.mark.parametrize("code", [0, 127])
@pytest.mark.parametrize("shift", range(0, 20, 4))
def test_brief_dropouts_neither_hide_a_plain_dip_nor_make_one(code, shift):
    sketch = Sketch().event(flow=0.5, points=6).event(600, flow=0.5)
    sketch.spo2[(np.arange(900) + shift) % 20 < 4] = code
    assert [round(event.onset_s, -2) for event in events(detect(sketch.recording()))] == [300]


def test_an_apnea_by_the_thermal_allowance_does_not_claim_the_published_rule():
    (apnea,) = events(detect(Sketch().event(flow=0.15).recording(*POLYGRAPH)))
    assert (apnea.evidence.drop_percent, apnea.evidence.threshold_percent) == (85, 80)
    assert "meets" not in apnea.evidence.verdict
    assert "80 %" in apnea.evidence.verdict
    assert "90 %" in apnea.evidence.verdict
    assert apnea.evidence.baseline_span == (apnea.onset_s - 120, apnea.onset_s)


def test_a_stretch_that_meets_a_rule_and_was_not_scored_says_why():
    sketch = Sketch().event(292, 12, flow=0.6).event(312, 12, flow=0.6, points=4, delay=10)
    judge = judge_of(sketch.scale(304, 8, 3, *BREATHING))
    for start in range(280, 330, 2):
        asked = judge.judge(start, start + 12)
        scored = any(met and episode.overlap_s(start, start + 12) for episode, met in judge.rulings())
        assert scored or "meets" not in asked.evidence.verdict or "not scored, because" in asked.evidence.verdict


def test_a_near_miss_with_more_of_an_event_ranks_higher():
    sketch = Sketch().event(200, flow=0.74, points=6).event(500, flow=0.65).event(750, 8, flow=0.3, points=6)
    shallow, bare, brief = detect(sketch.recording()).near_misses
    assert 0.5 > brief.confidence > shallow.confidence > bare.confidence > 0
    assert brief.duration_s >= 10


@pytest.mark.parametrize(
    ("event", "roles", "kind"),
    [
        ({"flow": 0.08}, POLYGRAPH, "obstructive_apnea"),
        ({"flow": 0.15}, POLYGRAPH, "other"),
        ({"flow": 0.15, "points": 3}, POLYGRAPH, "hypopnea"),
        ({"flow": 0.8, "effort": 0.5, "points": 4}, POLYGRAPH, "other"),
        ({"flow": 0.0, "duration": 8, "points": 4}, FULL, "other"),
        ({"flow": 0.5, "duration": 8, "points": 4}, FULL, "other"),
        ({"flow": 0.65, "duration": 12, "points": 4}, FULL, "hypopnea"),
    ],
)
def test_the_published_rules_make_no_allowance(event, roles, kind):
    judge = judge_of(Sketch().event(**event), *roles, published=ADULT_3)
    assert judge.judge(300, 300 + event.get("duration", 20)).type == kind
    assert [episode.type for episode, met in judge.rulings() if met] == [kind] * (kind != "other")


def test_the_published_rules_can_be_any_rule_set():
    judge = judge_of(Sketch().event(flow=0.15), published=replace(ADULT_3, apnea_drop=82))
    assert judge.judge(300, 320).type.is_apnea
