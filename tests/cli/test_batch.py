import csv

import pytest

from apneaviewer.cli import run
from tests.analysis.plain_nights import write_oximeter_file
from tests.report.pdf_text import page_texts


def test_a_folder_with_a_broken_file_and_repeated_names_is_scored_and_resumed(qapp, tmp_path, capsys):
    for folder, dips in (("a", 10), ("b", 5)):
        write_oximeter_file(tmp_path / folder / "night.csv", dips)
        (tmp_path / folder / "night-expert.csv").write_text("onset_s,duration_s,type\n80,25,apnea\n")
    (tmp_path / "broken.edf").write_text("junk")
    arguments = ["batch", str(tmp_path), "--output", str(output := tmp_path / "out"), "--jobs", "2"]
    assert run(arguments) == 0
    told = capsys.readouterr().err
    assert "Failed: broken.edf: " in told
    assert "Caution: a/night.csv: This is an estimate from SpO2 alone" in told
    summary = (output / "summary.csv").read_text()
    a, b, broken = csv.DictReader(summary.splitlines())
    assert (a["index"], b["index"], b["reference_index"], broken["index"]) == ("20", "10", "2", "")
    assert (a["severity"], a["cautions"]) == ("", "spo2_alone short_night")
    assert broken["error"]
    assert (output / a["episode_file"]).read_text() != (output / b["episode_file"]).read_text()
    assert "bias,13" in (output / "pooled.csv").read_text()
    assert "bias: +13.0" in page_texts(output / "bland-altman.pdf")[0]

    assert run(arguments) == 0
    assert "2 kept from an earlier run" in capsys.readouterr().out
    assert (output / "summary.csv").read_text() == summary


@pytest.mark.parametrize(
    ("folder", "more", "cause"),
    [("missing", [], "not a folder"), ("empty", [], "holds no"), ("", ["--set", "x=1"], "no setting 'x'")],
)
def test_what_would_fail_for_every_night_is_refused_at_once(tmp_path, capsys, folder, more, cause):
    write_oximeter_file(tmp_path / "night.csv")
    (tmp_path / "empty").mkdir()
    assert run(["batch", str(tmp_path / folder), "--output", str(tmp_path / "out"), *more]) == 1
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
