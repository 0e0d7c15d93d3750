"""One night from several files."""

import csv
import json

import numpy as np
import pytest

from apneaviewer import open_study, read_recording
from apneaviewer.cli import run
from apneaviewer.cohort.finding import find_nights
from apneaviewer.model import ApneaViewerError, EpisodeType, FormatError, Role
from apneaviewer.review.fingerprints import fingerprint, mismatch
from apneaviewer.study.oximeters import Oximeter, remember_oximeter
from tests.formats.cards import resmed_day, resmed_events, resmed_session, starting
from tests.formats.layouts import START, domino_signal, viatom, wmedf
from tests.formats.made import EPISODES, SCORINGS, edf_bytes, put, timed


def hourly(folder, name="night[{:03}].edf", starts=(0, 120, 240), **header):
    return [
        put(folder / name.format(i + 1), edf_bytes(records=120, **starting(s), **header)) for i, s in enumerate(starts)
    ]


def test_a_resmed_day_is_one_night_with_a_gap(tmp_path):
    first, second = resmed_day(card := tmp_path / "card")
    study = open_study(card)
    night = study.recording
    assert (night.start, night.duration_s, night.gaps) == (START, 1200, ((300, 900),))
    spo2 = night.channel(Role.SPO2).read().values
    np.testing.assert_equal(spo2[[10, 11, 500, 910, 911]], [np.nan, 95, np.nan, np.nan, 91])
    np.testing.assert_equal(
        night.channel(Role.PAP_FLOW).read(900).values, read_recording(second).channels[0].read().values
    )
    events = [(e.onset_s, e.duration_s, e.type) for e in study.reference.episodes]
    assert events == [
        (100, 20, "obstructive_apnea"),
        (200, 0, "rera"),
        (950, 150, "cheyne_stokes"),
        (1008, 12, "central_apnea"),
    ]
    assert fingerprint(open_study(second, whole_night=True).recording) == fingerprint(read_recording(card))
    assert find_nights(tmp_path) == [first]


def test_one_session_keeps_its_length_and_only_its_own_events(tmp_path):
    _, second = resmed_day(tmp_path)
    assert len(read_recording(second).channels) == 1
    study = open_study(second)
    assert (study.recording.duration_s, study.recording.channel(Role.SPO2).read(50, 51).values) == (300, [91])
    assert timed(study.reference) == [(108, 12, EpisodeType.CENTRAL_APNEA)]
    assert "one of the night's 2 parts" in study.recording.warnings[0]


def test_each_session_may_have_its_own_event_file_and_no_oximeter(tmp_path):
    for start_s in (0, 900, 86_400):
        resmed_events(tmp_path, start_s - 5, [(65, 15, "Obstructive Apnea")])
        resmed_session(tmp_path, start_s, spo2=-1)
    first, next_day = find_nights(tmp_path)
    study = open_study(first, whole_night=True)
    assert ([entry[0] for entry in timed(study.reference)], study.recording.channel(Role.SPO2)) == ([45, 945], None)
    assert open_study(next_day).recording.warnings == ()
    with pytest.raises(FormatError, match="holds 2 nights"):
        open_study(tmp_path)


@pytest.mark.parametrize(
    ("name", "starts"),
    [("night[{:03}].edf", (0, 120, 240)), ("night[{:03}].edf", (0, 0, 0)), ("night_{}.edf", (0, 120, 240))],
    ids=["by time", "anonymized", "bare numbers"],
)
def test_hourly_files_share_one_scoring(tmp_path, name, starts):
    parts = hourly(tmp_path, name, starts)
    put(tmp_path / "night.rml", SCORINGS["philips"])
    whole = open_study(parts[1], whole_night=True)
    assert (whole.recording.duration_s, whole.recording.gaps, timed(whole.reference)) == (360, (), EPISODES)
    second = open_study(parts[1])
    assert timed(second.reference) == [(30.5, 22, EpisodeType.HYPOPNEA)]
    assert second.reference.notes == ("2 of its entries belong to other parts of the night, and were left out.",)


def test_parts_with_bare_numbers_do_not_take_another_dates_scoring(tmp_path):
    put(tmp_path / "psg_2024-01-24.rml", SCORINGS["philips"])
    assert open_study(hourly(tmp_path, "psg_{}.edf")[0]).scorings == ()


def test_the_index_of_one_part_carries_a_caution(tmp_path):
    parts = hourly(tmp_path)
    put(tmp_path / "night.rml", SCORINGS["philips"])
    for whole in (False, True):
        study = open_study(parts[1], whole_night=whole)
        assert ("part_of_night" in [caution.code for caution in study.summarize(study.reference).cautions]) != whole


def test_each_part_may_have_a_scoring_of_its_own(tmp_path):
    for part in hourly(tmp_path, "psg_{}.edf"):
        put(part.with_suffix(".csv"), "onset,duration,type\n10,12,OA\n")
    [scoring] = open_study(tmp_path).scorings
    assert [episode.onset_s for episode in scoring.episodes] == [10, 130, 250]


@pytest.mark.parametrize("starts", [(0, 0), (0, 3600), (0, 86_400)], ids=["same start", "an hour apart", "next night"])
def test_numbered_patients_are_not_joined(tmp_path, starts):
    assert find_nights(tmp_path) == []
    patients = hourly(tmp_path, "patient{}.edf", starts)
    assert find_nights(tmp_path) == patients


def test_files_of_two_patients_are_not_joined_even_end_to_end(tmp_path):
    for number in (0, 1):
        put(tmp_path / f"bed{number}.edf", edf_bytes(records=120, patient=f"P{number} X X X", **starting(120 * number)))
    assert len(find_nights(tmp_path)) == 2


def test_a_loewenstein_day_is_one_night(tmp_path):
    put(tmp_path / "signal_1.wmedf", wmedf())
    put(tmp_path / "signal_2.wmedf", wmedf("23.59.00"))
    assert read_recording(tmp_path).gaps == ((10, 240),)


def test_dominos_text_files_are_one_night_with_its_scoring(tmp_path):
    put(tmp_path / "Flow - 14.03.2021.txt", domino_signal("Flow_TH", 2, range(720)))
    spo2 = put(tmp_path / "SPO2  - 14-03-2021.txt", domino_signal("SPO2", 1, [96, 127] * 180))
    put(tmp_path / "Flow Events - 14.03.2021.txt", SCORINGS["domino"])
    put(tmp_path / "Flow Events - 15.03.2021.txt", SCORINGS["domino"].replace("14.03", "15.03"))
    for study in (open_study(spo2), open_study(tmp_path)):
        assert study.recording.roles.keys() == {Role.SPO2, Role.THERMAL_FLOW}
        assert ([timed(scoring) for scoring in study.scorings], study.problems) == ([EPISODES], ())
        np.testing.assert_equal(study.recording.channel(Role.SPO2).read(0, 2).values, [96, np.nan])
    assert len(find_nights(tmp_path)) == 1


def test_an_oximeter_is_placed_by_its_clock_and_an_offset(night, tmp_path, capsys):
    ring = put(tmp_path / "ring.vld", viatom([(88, 70)] * 10, start=START.replace(minute=56)))
    added = open_study(night.path, oximeter=Oximeter(str(ring), -20)).recording
    spo2 = added.channel(Role.SPO2).read()
    assert (added.duration_s, *spo2.times[spo2.values == 88][[0, -1]]) == (360, 40, 76)
    assert run(["detect", str(night.path), "--oximeter", str(ring), "--oximeter-offset", "-20", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["indices"]["oxygen"]["mean"] == 88
    with pytest.raises(ApneaViewerError, match=r"shares no time.*an offset of 0 s"):
        open_study(night.path, oximeter=Oximeter(str(ring), 3600))


def test_a_remembered_oximeter_comes_back_and_its_loss_is_said(night, tmp_path):
    remember_oximeter(night, Oximeter(str(ring := put(tmp_path / "ring.vld", viatom([(88, 70)] * 10)))))
    assert open_study(night.path).recording.added_files == (ring,)
    ring.unlink()
    assert "is not used" in open_study(night.path).recording.warnings[0]


def test_the_fingerprint_covers_every_part_and_old_reviews_still_fit(tmp_path):
    first, second = resmed_day(tmp_path)
    released, session, whole = (
        fingerprint(r) for r in (read_recording(first), open_study(first).recording, read_recording(tmp_path))
    )
    assert mismatch(released, session) is None
    assert "another recording" in mismatch(session, whole)
    for path in (second, *tmp_path.glob("*SAD.edf")):
        content = path.read_bytes()
        path.write_bytes(content[:-2] + b"\x50\0")
        assert mismatch(whole, fingerprint(read_recording(tmp_path)))
        path.write_bytes(content)


def test_the_commands_join_the_parts_and_miss_no_other_parts_events(tmp_path, capsys):
    _, second = resmed_day(tmp_path / "card")
    assert run(["info", str(second), "--whole-night", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["gaps"] == [[300, 900]]
    events = str(next(second.parent.glob("*EVE.edf")))
    assert run(["compare", str(second), "--scoring", events, "--json"]) == 0
    printed = capsys.readouterr()
    assert (json.loads(printed.out)["f1"], "2 parts" in printed.err) == (1, True)


def test_the_table_gives_clock_time_stage_and_whether_an_episode_counts(night, tmp_path):
    put(tmp_path / "night_1.txt", "0\n0\n0\n0\n2\n2\n5\n5\n5\n5\n5\n5\n")
    table = put(tmp_path / "events.csv", SCORINGS["table"] + "200,5,Réveil\n")
    command = [
        "convert",
        str(table),
        "--recording",
        str(night.path),
        "--stage-codes",
        "isruc",
        "-o",
        str(out := tmp_path / "a.csv"),
    ]
    assert run(command) == 0
    with out.open(encoding="utf-8-sig") as file:
        rows = [(row["clock_time"], row["stage"], row["counted"]) for row in csv.DictReader(file)]
    assert rows == [
        ("23:56:00", "W", "no"),
        ("23:57:30", "N2", "yes"),
        ("23:58:20", "R", "no"),
        ("00:00:10", "R", "yes"),
    ]
    assert out.read_bytes().startswith(b"\xef\xbb\xbfonset_s")  # so that Excel shows the accent
    put(table, SCORINGS["table"])
    assert run(command) == 0
    assert out.read_bytes().startswith(b"onset_s")
