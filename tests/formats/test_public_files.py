"""Public and awkward sample files, against their stated values and against pyedflib and wfdb."""

import json
import shutil
from collections import Counter

import numpy as np
import pyedflib
import pytest
import wfdb

from apneaviewer.formats.common.roles import with_guessed_roles
from apneaviewer.formats.companions import find_scorings
from apneaviewer.formats.reading import read_recording, read_scoring_file
from apneaviewer.formats.wfdb.header import read_wfdb_header
from apneaviewer.model import Channel, EpisodeType, Recording, Role
from apneaviewer.model.roles import ELECTRODE_ROLES
from apneaviewer.signals.leads import usual_leads
from tests.formats.made import put, timed


@pytest.fixture
def samples(shared_data):
    return shared_data / "formats"


def test_edf_quirks(samples):
    for name, expected in json.loads((samples / "edf-quirks/expected.json").read_bytes()).items():
        recording = read_recording(samples / "edf-quirks" / name)
        assert (recording.start and str(recording.start)) == expected["start"], name
        assert recording.annotation_count == len(expected["annotations"]), name
        found = [(e.onset_s, e.duration_s, e.label) for e in recording.embedded.episodes] if recording.embedded else []
        assert found == [(o, d or 0, text) for o, d, text in expected["annotations"] if "stage" not in text], name
        for channel, signal in zip(recording.channels, expected["signals"], strict=True):
            assert (channel.label, channel.unit, channel.rate_hz) == (signal["label"], signal["unit"], signal["fs"])
            assert channel.calibrated == ("n" in signal), name
            values = channel.read().values
            values = values[~np.isnan(values)]
            if channel.calibrated:
                wanted = [signal["n"], *signal["first"], signal["mean"]]
                assert [len(values), *values[:3], values.mean()] == pytest.approx(wanted), name


def test_public_edf_files_equal_pyedflib(samples):
    compared = 0
    for path in sorted(samples.glob("edf-public/*")):
        recording = read_recording(path)
        assert recording.channels or recording.annotation_count, path.name
        try:
            reader = pyedflib.EdfReader(str(path))
        except OSError:
            continue
        with reader:
            compared += 1
            assert recording.start.replace(microsecond=0) == reader.getStartdatetime().replace(microsecond=0)
            labels = reader.getSignalLabels()
            if labels[-1:] == ["EDF Annotations"]:  # pyedflib takes them for a signal unless the header says EDF+
                labels.pop()
            else:
                assert recording.annotation_count == reader.annotations_in_file, path.name
            assert [channel.label for channel in recording.channels] == labels, path.name
            for index, channel in enumerate(recording.channels):
                theirs = reader.readSignal(index)
                assert channel.rate_hz == pytest.approx(reader.getSampleFrequency(index))
                ours = channel.read().values
                np.testing.assert_allclose(ours, theirs, atol=1e-9 * np.abs(theirs).max() + 1e-12, err_msg=path.name)
    assert compared >= 12


# wfdb misreads or refuses these; `test_wfdb_records_that_wfdb_gets_wrong` has their values.
_NOT_FOR_WFDB = {"baddate", "comma", "multiseg_fixed_gap", "truncated", "zerolen"}
_WITHOUT_SIGNALS = {"1003", "12726", "seg_layout", "3234460_layout"}


def test_wfdb_records_equal_wfdb(samples):
    for path in sorted(samples.glob("wfdb-*/**/*.hea")):
        if path.stem not in _NOT_FOR_WFDB | _WITHOUT_SIGNALS:
            theirs = wfdb.rdrecord(str(path.with_suffix("")), smooth_frames=False)
            channels = read_recording(path).channels
            for channel, values, per_frame in zip(channels, theirs.e_p_signal, theirs.samps_per_frame, strict=True):
                assert channel.rate_hz == pytest.approx(theirs.fs * per_frame)
                np.testing.assert_allclose(channel.read().values, values, err_msg=path.name)
                first, stop = len(values) // 3, len(values) // 3 + min(7, len(values) // 2)
                np.testing.assert_allclose(channel.read_samples(first, stop), values[first:stop], err_msg=path.name)


@pytest.mark.parametrize("name", sorted(_NOT_FOR_WFDB))
def test_wfdb_records_that_wfdb_gets_wrong(samples, name):
    recording = read_recording(samples / "wfdb-quirks" / name)
    expected = np.fromfile(recording.files[-1], "<i2") / (200.5 if name == "comma" else 200)
    if recording.gaps:
        expected = np.concatenate([expected, np.full(500, np.nan), expected])
    np.testing.assert_allclose(recording.channels[0].read().values, expected)
    assert recording.warnings


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (
            "edf-public/nox_a1_2min.edf",
            "nasal_pressure=Nasal Pressure,thorax=Chest,abdomen=Abdomen,belt_sum=RIP Sum,spo2=Saturation,"
            "pulse=Pulse,snore=Snoring,position=PosAngle",
        ),
        (
            "edf-public/psg_ipa_SN5_sample.edf",
            "nasal_pressure=Resp nasal,thorax=Resp chest,abdomen=Resp abdomen,spo2=SaO2",
        ),
        ("scorings/apnea-ecg/a01er.hea", "thermal_flow=Resp N,thorax=Resp C,abdomen=Resp A,spo2=SpO2"),
        ("scorings/slpdb/slp60.hea", "thermal_flow=Resp (nasal),abdomen=Resp (abdominal),spo2=SO2"),
        ("scorings/slpdb/slp67x.hea", "thermal_flow=Resp (nasal),thorax=Resp (chest),spo2=SO2"),
        ("scorings/challenge-2018/tr03-0005.hea", "thermal_flow=AIRFLOW,thorax=CHEST,abdomen=ABD,spo2=SaO2"),
    ],
)
def test_roles(samples, name, expected):
    if name.endswith(".hea"):
        signals = read_wfdb_header(samples / name).signals
        channels = tuple(Channel.from_values(s.label, s.unit, 1, np.zeros(1)) for s in signals)
        recording = with_guessed_roles(Recording(name, channels, 1))
    else:
        recording = read_recording(samples / name)
    breathing = [c for c in recording.channels if c.role and c.role not in ELECTRODE_ROLES]
    assert {f"{c.role}={c.label}" for c in breathing} == set(expected.split(","))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("nox_a1_2min.edf", "E1-M2,E2-M1,F4-M1,C4-M1,O2-M1,1-F,ECG,Right Leg,Left Leg"),
        ("psg_ipa_SN5_sample.edf", "EOG E1-M2,EOG E2-M2,EEG F4-M1,EEG C4-M1,EEG O2-M1,EMG chin,ECG,EMG LAT,EMG RAT"),
    ],
)
def test_the_usual_leads_of_a_polysomnogram(samples, name, expected):
    recording = read_recording(samples / "edf-public" / name)
    leads = [lead for role in ELECTRODE_ROLES for lead in usual_leads(recording, role)]
    assert [lead.channel(recording).label for lead in leads] == expected.split(",")


def test_label_counts(samples):
    for name, expected in json.loads((samples / "scorings/expected_counts.json").read_bytes()).items():
        episodes = read_scoring_file(samples / "scorings" / name).episodes
        counts = Counter(episode.label.removesuffix(" EVENT") for episode in episodes)
        assert {label: counts[label] for label in expected} == expected, name
        uncounted = ("PB", "POSSIBLE", "arousal_rera", "Désat")
        assert sum(e.counts for e in episodes) == sum(n for label, n in expected.items() if label not in uncounted)


def test_one_scoring_in_four_formats(samples):
    scorings, problems = find_scorings(read_recording(samples / "scorings/made/night.edf"))
    types = (EpisodeType.OBSTRUCTIVE_APNEA, EpisodeType.HYPOPNEA, EpisodeType.CENTRAL_APNEA)
    assert list(map(timed, scorings)) == [list(zip((60, 150.5, 290), (18, 22, 25), types, strict=True))] * 4
    assert len({scoring.hypnogram for scoring in scorings if scoring.hypnogram}) == 1
    assert not problems


@pytest.mark.parametrize("name", ["20241127_004016_BRP.edf", "20251025_005814_BRP.edf"])
def test_a_devices_apneas_lie_on_the_pauses_in_flow(shared_data, name):
    recording = read_recording(shared_data / "nights/cpap" / name)
    flow, [scoring] = recording.channel(Role.PAP_FLOW), find_scorings(recording)[0]
    apneas = [e for e in scoring.episodes if e.type.is_apnea and e.end_s < recording.duration_s]
    during = [flow.read(e.onset_s, e.end_s - 2).values.std() for e in apneas]
    after = [flow.read(e.end_s, e.end_s + 10).values.std() for e in apneas]
    assert np.median(np.divide(during, after)) < 0.3


@pytest.mark.parametrize("name", ["a01r", "a01er"])
def test_apnea_ecg_with_its_original_header_and_marks(shared_data, samples, tmp_path, name):
    """The signal files are rebuilt at 100 Hz from the 1 Hz copy."""
    for suffix in (".hea", ".apn"):
        shutil.copy(samples / "scorings/apnea-ecg" / f"{name}{suffix}", tmp_path)
    reduced = read_recording(shared_data / "nights/apnea-ecg/a01r.hea")
    frames = np.fromfile(reduced.files[1], "<i2").reshape(-1, 4)
    put(tmp_path / "a01r.dat", np.resize(frames.repeat(100, axis=0), (2_956_796, 4)).tobytes())
    put(tmp_path / "a01.dat", bytes(2 * 2_957_000))
    recording = read_recording(tmp_path / name)
    for role in reduced.roles:
        ours = recording.channel(role).read(9000, 9300).values[::100]
        np.testing.assert_allclose(ours, reduced.channel(role).read(9000, 9300).values)
    [scoring], _ = find_scorings(recording)
    assert (scoring.windows, scoring.notes) == (find_scorings(reduced)[0][0].windows, ())
    assert sum(window.apneic for window in scoring.windows) == 470


@pytest.mark.parametrize(("name", "rate_hz"), [("checkme.csv", 0.5), ("date_time_columns.csv", 1)])
def test_oximeter_exports(samples, name, rate_hz):
    spo2 = read_recording(samples / "oximeters" / name).channel(Role.SPO2).read()
    assert spo2.rate_hz == rate_hz
    assert 70 < np.nanmin(spo2.values) < np.nanmax(spo2.values) <= 100
