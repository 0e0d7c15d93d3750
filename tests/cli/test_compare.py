import json

import pytest

from apneaviewer.cli import run
from apneaviewer.formats.edf.writer import write_edf_recording
from apneaviewer.model import Scoring
from tests.detectors.sine_nights import cycling_night

HEADER = "onset_s,duration_s,type\n"


@pytest.fixture
def compare(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_edf_recording(tmp_path / "night.edf", cycling_night(), Scoring(""))
    (tmp_path / "expert.csv").write_text(HEADER + "900,32,obstructive_apnea\n2000,20,hypopnea\n")
    (tmp_path / "late.csv").write_text(HEADER + "940,20,apnea\n")
    return lambda line: (run(["compare", "night.edf", *line.split()]), *capsys.readouterr())


def counts(output):
    return [json.loads(output)[name] for name in ("tp", "fp", "fn")]


def test_a_detector_is_judged_by_the_scoring_beside_the_recording(compare, tmp_path):
    (tmp_path / "expert.csv").rename(tmp_path / "night.csv")
    _, output, _ = compare("--detector rms --set desaturation=4 --json")
    assert counts(output) == [1, 9, 1]
    assert json.loads(output)["provenance"]["parameters"]["desaturation"] == 4
    assert compare("--detector rms")[1].splitlines()[0].endswith("F1 0.17")


def test_pairing_options_reach_the_comparison(compare):
    files = "--scoring late.csv --reference expert.csv --json"
    assert counts(compare(files)[1]) == [0, 1, 2]
    assert counts(compare(f"{files} --least-iou 0 --slack 10 --apneas-only")[1]) == [1, 0, 0]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--detector rms", "--reference"),
        ("--reference gone.csv", "gone.csv"),
        ("--scoring late.csv --detector rms", "cannot be combined"),
        ("--least-iou nan", "not a number"),
    ],
)
def test_a_failure_is_one_line(compare, line, message):
    status, output, error = compare(line)
    assert status and not output
    assert message in error
    assert error.count("\n") == 1
