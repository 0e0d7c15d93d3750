import numpy as np
import pytest

from apneaviewer.detectors import detect, run_detector
from apneaviewer.model import EpisodeType, Role
from tests.detectors.sine_nights import overwritten, sine_night, without

APNEA = (600, 30, 0.0, (0.7, 0.7), 6)
HYPOPNEA = (600, 30, 0.4, (0.9, 0.9), 6)


@pytest.mark.parametrize("rate_hz", [1, 8, 100])
@pytest.mark.parametrize(
    ("flow", "effort", "kind"),
    [
        (0.0, (0.7, 0.7), "obstructive_apnea"),
        (0.0, (0.0, 0.0), "central_apnea"),
        (0.0, (0.0, 0.7), "mixed_apnea"),
        (0.4, (0.9, 0.9), "obstructive_hypopnea"),
        (0.4, (0.4, 0.4), "central_hypopnea"),
        (0.4, (0.4, 0.9), "mixed_hypopnea"),
    ],
)
def test_each_of_six_types_is_found_with_its_edges_and_vitals(flow, effort, kind, rate_hz):
    (episode,) = detect(sine_night([(600, 30, flow, effort, 6)], rate_hz), "rms").episodes
    assert episode.type == kind
    assert (episode.onset_s, episode.end_s) == pytest.approx((600, 630), abs=2)
    assert (episode.spo2_nadir, episode.pulse) == pytest.approx((90, 64), abs=1)


@pytest.mark.parametrize(("length_s", "found"), [(6, 0), (12, 1)])
def test_an_apnea_lasts_ten_seconds_and_needs_no_desaturation(length_s, found):
    assert len(detect(sine_night([(600, length_s, 0.0, (1, 1), 0)]), "rms").episodes) == found


def test_a_hypopnea_needs_its_desaturation():
    scoring = detect(sine_night([(600, 30, 0.4, (1, 1), 1)]), "rms")
    assert not scoring.episodes
    assert "no hypopnea" in scoring.near_misses[0].evidence.verdict


def test_without_spo2_no_hypopnea_is_scored():
    scoring = detect(without(sine_night([HYPOPNEA]), Role.SPO2), "rms")
    assert not scoring.episodes
    assert "Without SpO2" in scoring.notes[0]


def test_without_working_belts_an_apnea_has_no_kind():
    night, belts = sine_night([APNEA]), (Role.THORAX, Role.ABDOMEN)
    for recording in (without(night, *belts), overwritten(night, 0, 1200, 0.0, belts)):
        assert [episode.type for episode in detect(recording, "rms").episodes] == [EpisodeType.APNEA]


def test_a_sensor_that_came_off_is_an_artifact_and_no_apnea():
    def hiss(values):
        return np.random.default_rng(0).normal(3, 0.005, len(values))

    (episode,) = detect(overwritten(sine_night(), 400, 800, hiss, [Role.THERMAL_FLOW]), "rms").episodes
    assert episode.type is EpisodeType.ARTIFACT
    assert (episode.onset_s, episode.end_s) == pytest.approx((400, 800), abs=3)


def test_the_working_shows_the_episode_against_baseline_and_thresholds():
    working = run_detector(sine_night([APNEA]), "rms").working_at(615)
    assert working.verdict.startswith("Obstructive apnea")
    airflow, *levels = working.plots[0].curves
    assert np.interp(615, airflow.x, airflow.y) < 10
    assert [curve.y[0] for curve in levels] == [100, 70, 10]
    assert [curve.name for curve in working.plots[1].curves[:2]] == ["Thorax", "Abdomen"]


@pytest.mark.parametrize(
    ("effort", "by_flow", "by_band"),
    [(0.9, "obstructive_", "obstructive_"), (0.6, "obstructive_", "central_"), (0.05, "central_", "")],
)
def test_the_papers_band_types_a_hypopnea_by_belts_of_10_to_70_percent(effort, by_flow, by_band):
    night = sine_night([(600, 30, 0.3, (effort, effort), 6)])
    kinds = [detect(night, "rms", {"hypopnea_belts": rule}).episodes[0].type for rule in ("flow", "band")]
    assert kinds == [f"{by_flow}hypopnea", f"{by_band}hypopnea"]


def test_the_rms_of_pulse_is_shown_and_exported_with_the_others():
    detection = run_detector(sine_night([HYPOPNEA]), "rms")
    assert "Pulse" in detection.working_at(615).plots[2].title
    row = {name: column[610] for name, column in detection.numbers().items()}
    assert (row["start_s"], row["end_s"]) == (610, 620)
    assert (row["thermal_flow_rms_percent"], row["pulse_rms_bpm"]) == pytest.approx((40, 64), abs=3)
