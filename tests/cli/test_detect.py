import csv
import json

import pytest

from apneaviewer.cli import run
from tests.analysis.plain_nights import write_oximeter_file


@pytest.fixture
def night(tmp_path):
    return str(write_oximeter_file(tmp_path / "night.csv"))


def test_json_text_and_table_tell_the_same(night, tmp_path, capsys):
    assert run(["detect", night, "--json", "--output", str(tmp_path / "found.csv")]) == 0
    printed = capsys.readouterr()
    result = json.loads(printed.out)
    assert (result["indices"]["index_name"], result["indices"]["index"]) == ("Estimated REI", 20)
    assert result["provenance"]["detector"] == "aasm"
    assert all(note in printed.err for note in result["notes"])
    rows = csv.DictReader((tmp_path / "found.csv").read_text().splitlines())
    assert (
        sum(row["type"] == "respiratory_event" for row in rows) == sum(e["counted"] for e in result["episodes"]) == 10
    )
    assert run(["detect", night]) == 0
    assert "Estimated REI 20.0\n" in capsys.readouterr().out


def test_start_and_end_set_the_hours(night, capsys):
    assert run(["detect", night, "--json", "--start", "00:25", "--end", "1680"]) == 0
    indices = json.loads(capsys.readouterr().out)["indices"]
    assert (indices["hours"], indices["index"], indices["not_counted"]) == (0.05, 0, 10)


def test_a_window_method_gives_no_index_and_writes_only_apneic_windows(night, tmp_path, capsys):
    assert run(["detect", night, "--detector", "spo2-poles", "--json", "--output", str(tmp_path / "found.csv")]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["indices"]["index"] is None
    assert not all(window["apneic"] for window in result["windows"])
    types = {row["type"] for row in csv.DictReader((tmp_path / "found.csv").read_text().splitlines())}
    assert types == {"respiratory_event"}


@pytest.mark.parametrize("wrong", [["--start", "9999"], ["--supine", "back"], ["--detector", "rms"]])
def test_a_failure_is_one_line_that_names_the_file(night, wrong, capsys):
    assert run(["detect", night, *wrong]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "night.csv" in line


def test_a_methods_numbers_are_written_for_each_window(night, tmp_path, capsys):
    table = tmp_path / "poles.csv"
    assert run(["detect", night, "--detector", "spo2-poles", "--json", "--numbers", str(table)]) == 0
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [row["verdict"] for row in rows] == [w["label"] for w in json.loads(capsys.readouterr().out)["windows"]]
    assert all(0 < float(row["apnea_radius"]) <= 1 for row in rows if row["verdict"] == "apnea")
    assert all(row["pole1_radius"] == "" for row in rows if row["verdict"] == "skipped")


def test_numbers_replace_no_recording_and_need_a_published_method(night, tmp_path, capsys):
    assert run(["detect", night, "--detector", "spo2-poles", "--numbers", night]) == 1
    assert "never replaced" in capsys.readouterr().err
    assert run(["detect", night, "--numbers", str(tmp_path / "none.csv")]) == 1
    assert "published methods" in capsys.readouterr().err
