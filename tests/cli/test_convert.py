from pathlib import Path

import numpy as np
import pytest

from apneaviewer.cli import run
from apneaviewer.formats.edf.writer import write_edf_recording
from apneaviewer.formats.reading import read_scoring_file
from apneaviewer.model import Channel, Recording, Scoring
from apneaviewer.study.opening import read_scoring
from tests.formats.made import EPISODES, SCORINGS, edf_bytes, put, timed


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    put(tmp_path / "night.edf", edf_bytes(records=360))
    put(tmp_path / "night_respevt.txt", SCORINGS["ucddb"])
    put(tmp_path / "odd.csv", SCORINGS["table"].replace("onset,duration,type", "Wann,Wie lang,Was"))


@pytest.mark.parametrize("output", [["a.csv"], ["a.edf"], ["a.ann"], ["a.xml"], ["a.txt", "--format", "nsrr"]])
def test_clock_times_follow_the_recording_beside_the_scoring(tmp_path, output):
    assert run(["convert", "night_respevt.txt", "--output", *output]) == 0
    assert timed(read_scoring_file(tmp_path / output[0])) == EPISODES


def test_a_named_recording_gives_nadirs(tmp_path):
    spo2 = np.interp(np.arange(400), [70, 90, 95, 110], [97, 88, 88, 97]).round()
    write_edf_recording(
        tmp_path / "o.edf", Recording("", (Channel.from_values("SpO2", "%", 1, spo2),), 400), Scoring("")
    )
    put(tmp_path / "plain.csv", SCORINGS["table"])
    assert run(["convert", "plain.csv", "--recording", "o.edf", "--output", "a.csv"]) == 0
    assert read_scoring_file(tmp_path / "a.csv").episodes[0].spo2_nadir == 88


def test_columns_are_named_and_an_offset_mends_a_misfit(tmp_path, capsys):
    put(tmp_path / "late.csv", "Wann,Wie lang,Was\n3660,18,OA\n")
    command = ["convert", "late.csv", "--recording", "night.edf", "--output", "a.csv"]
    command += ["--onset-column", "wann", "--duration-column", "Wie lang", "--type-column", "3"]
    assert run(command) == 0
    assert "outside the recording" in capsys.readouterr().err
    assert run([*command, "--offset", "-3600"]) == 0
    assert not capsys.readouterr().err
    assert timed(read_scoring_file(tmp_path / "a.csv")) == EPISODES[:1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("odd.csv --output a.csv", "Name them with --onset-column"),
        ("odd.csv --output a.csv --onset-column 1", "together"),
        ("odd.csv --output a.csv --onset-column 9 --end-column 2 --type-column 3", "no column '9'"),
        ("gone.xml --output a.csv", "gone.xml: no such file"),
        ("night_respevt.txt --output a.doc", "cannot tell the format"),
        ("night_respevt.txt --output night.edf", "never replaced"),
        ("night_respevt.txt --output night_respevt.txt --format csv", "never replaced"),
        ("night_respevt.txt --output nowhere/a.edf", "cannot be written"),
        ("night_respevt.txt --output a.csv --offset nan", "--offset"),
        ("night_respevt.txt --output a.ann --offset 1e8", "over 14 days"),
    ],
)
def test_a_failure_is_one_line_and_changes_nothing(tmp_path, capsys, arguments, message):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert run(["convert", *arguments.split()]) != 0
    [line] = capsys.readouterr().err.splitlines()
    assert message in line
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_review_is_converted_without_its_rejected_episodes(tmp_path):
    sample = Path(__file__).parents[1] / "review" / "samples" / "night.scorer.review.json"
    assert run(["convert", str(sample), "--output", "a.xml"]) == 0
    assert timed(read_scoring_file(tmp_path / "a.xml")) == timed(read_scoring(sample)) != []
