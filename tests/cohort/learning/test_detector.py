"""The detector `learned` and its model file. All nights are simulated."""

import hashlib
import json
import shutil
from dataclasses import replace
from pathlib import Path
from random import Random

import numpy as np
import pytest

from apneaviewer import Study, open_study
from apneaviewer.cli import run
from apneaviewer.cohort.night import Method, Task, score_night
from apneaviewer.detectors.learned import (
    choose_types,
    features_of,
    find_candidates,
    read_model,
    read_traces,
    write_model,
)
from apneaviewer.model import BELT_ROLES, FLOW_ROLES, Channel, EpisodeType, FormatError, Role
from tests.report.pdf_text import page_texts

SAMPLE = Path(__file__).parent / "samples" / "1.apnea-model"


def with_channels(path, change):
    study = open_study(path)
    channels = tuple(filter(None, map(change, study.recording.channels)))
    return Study.of(replace(study.recording, channels=channels), study.scorings)


def detected(study, lab):
    return study.detect("learned", {"model": str(lab.path)})


def breathing(scoring):
    return [episode for episode in scoring.episodes if episode.counts]


def test_gain_unit_sign_and_rate_do_not_matter(lab):
    def other_amplifier(channel):
        if channel.role not in (*FLOW_ROLES, *BELT_ROLES):
            return channel
        values = 3 - 1e-3 * channel.read().values.repeat(2)
        return Channel.from_values(channel.label, "V", 2 * channel.rate_hz, values, channel.role)

    usual, other = open_study(lab.unseen), with_channels(lab.unseen, other_amplifier)
    first, second = (features_of(read_traces(study.recording, study.vitals)) for study in (usual, other))
    assert np.nanmean(np.abs(first - second)) < 0.01
    first, second = ([e.onset_s for e in breathing(detected(study, lab))] for study in (usual, other))
    assert first == pytest.approx(second, abs=1)


@pytest.mark.parametrize(
    "missing",
    [(Role.SPO2,), BELT_ROLES, FLOW_ROLES, (Role.THERMAL_FLOW,), (Role.NASAL_PRESSURE,), (*FLOW_ROLES, *BELT_ROLES)],
)
def test_a_night_with_other_sensors_is_scored_with_a_caution(lab, missing):
    study = with_channels(lab.unseen, lambda channel: None if channel.role in missing else channel)
    scoring = detected(study, lab)
    assert study.compare(scoring).pairs.measures()["f1"] > 0.6
    assert "model_other_sensors" in {caution.code for caution in scoring.cautions}


def test_the_cautions_tell_of_few_nights_and_of_simulated_ones(lab):
    study = open_study(lab.unseen)
    assert [caution.code for caution in detected(study, lab).cautions] == ["model_few_nights"]
    patient = Study.of(replace(study.recording, simulated=False))
    assert "model_simulated" in {caution.code for caution in detected(patient, lab).cautions}


def test_nothing_is_scored_where_the_breathing_sensors_are_off(lab):
    def unplugged(channel):
        if channel.role not in (*FLOW_ROLES, *BELT_ROLES):
            return channel
        signal = channel.read()
        values = np.where((signal.times > 1000) & (signal.times < 2000), 0, signal.values)
        return Channel.from_values(channel.label, channel.unit, channel.rate_hz, values, channel.role)

    onsets = [episode.onset_s for episode in breathing(detected(with_channels(lab.unseen, unplugged), lab))]
    assert onsets and not [onset for onset in onsets if 1010 < onset < 1990]


@pytest.mark.parametrize("seconds", [1, 30])
def test_a_recording_of_seconds_has_no_episodes(lab, seconds):
    study = with_channels(lab.unseen, lambda channel: replace(channel, n_samples=round(seconds * channel.rate_hz)))
    assert not breathing(detected(Study.of(replace(study.recording, duration_s=seconds)), lab))


def test_episodes_have_nadir_type_and_evidence_and_say_where_the_rules_differ(lab, tmp_path):
    study = open_study(lab.unseen)
    detection = study.run_detector("learned", {"model": str(lab.path)})
    episodes = breathing(detection.scoring)
    assert all(e.spo2_nadir and e.evidence.drop_percent and 0 < e.confidence <= 1 for e in episodes)
    assert {EpisodeType.OBSTRUCTIVE_APNEA, EpisodeType.HYPOPNEA} <= {episode.type for episode in episodes}
    assert "probability" not in str([episode.evidence for episode in episodes])
    assert "The rules would score this" in detection.scoring.near_misses[0].evidence.verdict
    assert detection.working_at(episodes[0].onset_s + 1).verdict == episodes[0].evidence.verdict

    def steady_spo2(channel):
        flat = np.full(channel.n_samples, 96.0)
        return Channel.from_values("SpO2", "%", 1, flat, Role.SPO2) if channel.role is Role.SPO2 else channel

    write_model(path := tmp_path / "m", replace(lab.model, trees=[[1, -0.3, False, 3, -3]]))  # any fall in airflow
    unconfirmed = with_channels(lab.unseen, steady_spo2).detect("learned", {"model": str(path)})
    assert any("the rules would not" in episode.evidence.verdict for episode in breathing(unconfirmed))


def test_a_type_that_the_laboratory_never_taught_stays_as_the_belts_give_it():
    trees = {EpisodeType.OBSTRUCTIVE_APNEA: [1.0], EpisodeType.HYPOPNEA: [-1.0]}
    ruled = [EpisodeType.CENTRAL_APNEA, EpisodeType.HYPOPNEA]
    assert choose_types(trees, ruled, np.zeros((1, 2))) == [EpisodeType.CENTRAL_APNEA, EpisodeType.OBSTRUCTIVE_APNEA]


def test_a_valley_parts_two_episodes_and_a_brief_one_is_widened():
    answers = np.repeat([0, 0.9, 0.55, 0.9, 0, 0.8, 0], [20, 15, 11, 15, 26, 8, 20])
    first, second, brief = find_candidates(answers, 12).spans.tolist()
    assert first[0] == 20 and 35 <= first[1] <= second[0] <= 46 and second[1] == 61
    assert brief == [85, 97]


def test_results_name_the_model_by_its_digest_and_never_by_its_path(qapp, lab, tmp_path, capsys):
    digest = hashlib.sha256(lab.path.read_bytes()).hexdigest()
    method = ["--detector", "learned", "--set", f"model={lab.path}"]
    assert run(["detect", str(lab.unseen), *method, "--json", "--output", str(tmp_path / "e.csv")]) == 0
    printed = capsys.readouterr().out
    result = json.loads(printed)
    assert result["provenance"]["parameters"]["model"] == f"sha256:{digest}"
    assert (result["indices"].get("index_3"), result["indices"].get("index_4")) == (None, None)
    assert run(["report", str(lab.unseen), *method, "--output", str(tmp_path / "r.pdf")]) == 0
    assert run(["batch", str(lab.unseen.parent), *method, "--output", str(tmp_path / "out"), "--jobs", "1"]) == 0
    files = (tmp_path / "e.csv", tmp_path / "out" / "summary.csv", *(tmp_path / "out" / ".resume").iterdir())
    report = "".join("".join(page_texts(tmp_path / "r.pdf")).split())
    for text in (printed, report, *(file.read_text(encoding="utf-8") for file in files)):
        assert digest in text
        assert "private-name" not in text


def test_a_batch_resumes_by_the_models_content(lab, tmp_path):
    def resumed(model):
        result = score_night(Task(lab.unseen, "night", Method("learned", {"model": str(model)}), tmp_path, None))
        assert not result.error
        return result.resumed

    assert not resumed(lab.path)
    moved = shutil.copy(lab.path, tmp_path / "moved")
    assert resumed(moved)
    write_model(moved, replace(lab.model, lessons=replace(lab.model.lessons, threshold=0.99)))
    assert not resumed(moved)


def test_without_a_model_the_detector_says_how_to_name_one(lab, capsys):
    assert run(["detect", str(lab.unseen), "--detector", "learned"]) == 1
    assert "--set model=PATH" in capsys.readouterr().err


def test_the_file_holds_no_words_but_its_own(lab):
    def words(value):
        if isinstance(value, dict | list):
            return {word for item in (value.values() if isinstance(value, dict) else value) for word in words(item)}
        return {value} if isinstance(value, str) else set()

    content = json.loads(lab.path.read_text())
    assert words(content) - set(Role) == {"apneaviewer-model", content["checksum"]}
    assert read_model(lab.path) == lab.model


def test_a_version_1_model_scores_as_it_did(lab):
    """The sample was learned from simulated nights and cut to 30 trees. It fails if the features change places."""
    study = open_study(lab.unseen)
    assert study.compare(study.detect("learned", {"model": str(SAMPLE)})).pairs.measures()["f1"] > 0.9


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 99}, "newer apneaviewer"),
        ({"format": "apneaviewer-review"}, "not an apneaviewer model"),
        ({"trees": []}, "no trees"),
        ({"trees": [0.5]}, "checksum"),
        ({"trees": [[999, 0.5, True, 1, 1]]}, "feature that does not exist"),
        ({"trees": [[0, float("nan"), True, 1, 1]]}, "neither a split nor a number"),
        ({"trees": [[0, 0.5, True, "x", 1]]}, "neither a split nor a number"),
        ({"trees": [0.1] * 30_000}, "limit"),
        ({"type_trees": {"arousal": [1]}}, "no apnea or hypopnea"),
        ({"type_trees": []}, "lacks a part"),
        ({"lessons": {}}, "damaged"),
    ],
)
def test_a_damaged_model_is_refused_with_the_cause(tmp_path, change, cause):
    (path := tmp_path / "m").write_text(json.dumps(json.loads(SAMPLE.read_text()) | change))
    with pytest.raises(FormatError, match=cause):
        read_model(path)


def test_no_cut_or_changed_byte_goes_unnoticed(tmp_path):
    data, sound, random = SAMPLE.read_bytes(), read_model(SAMPLE), Random(0)
    for at in (*range(200), *random.sample(range(len(data)), 100)):
        for damaged in (data[:at], data[:at] + bytes([random.choice(b'0379-e"[],x\x80')]) + data[at + 1 :]):
            (path := tmp_path / "m").write_bytes(damaged)
            try:
                assert read_model(path) == sound
            except FormatError as error:
                assert str(path) in str(error)


def test_a_childs_night_is_graded_by_the_childrens_bands(lab):
    study = open_study(lab.unseen)
    assert study.summarize(study.detect("learned", {"model": str(lab.path), "rules": "child"})).rules.for_children


@pytest.mark.parametrize(("height", "longest_s"), [(0.35, 29), (0.9, 100)])
def test_only_a_sure_answer_makes_a_long_episode(height, longest_s):
    answers = np.repeat([0, height, height + 0.05, height, 0], [20, 45, 10, 45, 20])
    ((start, end),) = find_candidates(answers, 10).spans
    assert end - start == pytest.approx(longest_s, abs=2)
