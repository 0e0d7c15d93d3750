from dataclasses import replace

import pytest

from apneaviewer.cli import run
from apneaviewer.formats.edf.writer import write_edf_recording
from apneaviewer.simulation import simulate_night
from apneaviewer.study.opening import open_study


def simulate(path, *options):
    return run(["simulate", "--hours", "0.3", *options, "--output", str(path)])


def test_the_file_opens_with_its_roles_and_truth(tmp_path):
    assert simulate(tmp_path / "night.edf") == 0
    assert simulate(tmp_path / "night.edf", "--seed", "5", "--profile", "severe") == 0
    study, night = open_study(tmp_path / "night.edf"), simulate_night(0.3, 5, "severe")
    assert study.recording.simulated
    assert study.recording.roles == night.recording.roles
    assert study.hypnogram == night.truth.hypnogram
    read, true = ([(e.type, e.onset_s, e.channel) for e in s.episodes] for s in (study.reference, night.truth))
    assert read == true


def test_a_recording_is_never_replaced(tmp_path, capsys):
    night = simulate_night(0.05)
    write_edf_recording(tmp_path / "patient.edf", replace(night.recording, simulated=False), night.truth)
    (tmp_path / "damaged.edf").write_bytes(b"0       half a header")
    for path in list(tmp_path.iterdir()):
        before = path.read_bytes()
        assert simulate(path) == 1
        assert f"{path}: this is not a simulated night" in capsys.readouterr().err
        assert path.read_bytes() == before


@pytest.mark.parametrize(
    "arguments", [("a.csv",), ("missing/a.edf",), ("a.edf", "--hours", "99"), ("a.edf", "--profile", "unknown")]
)
def test_a_failure_is_one_line_and_leaves_nothing(tmp_path, capsys, arguments):
    assert simulate(tmp_path / arguments[0], *arguments[1:]) != 0
    assert capsys.readouterr().err.count("\n") == 1
    assert list(tmp_path.iterdir()) == []
