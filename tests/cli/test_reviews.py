"""Every command that takes a scoring takes a review file."""

import json
from pathlib import Path

import pytest
from pypdf import PdfReader

from apneaviewer import read_scoring
from apneaviewer.cli import run

SAMPLES = Path(__file__).parents[1] / "review" / "samples"
NIGHT, REVIEW = str(SAMPLES / "night.edf"), str(SAMPLES / "night.scorer.review.json")


def test_convert_leaves_out_what_was_rejected(tmp_path):
    assert run(["convert", REVIEW, "--output", str(tmp_path / "out.csv")]) == 0
    assert [e.onset_s for e in read_scoring(tmp_path / "out.csv").episodes if e.counts] == [50, 200]
    kept, exported = (read_scoring(path).options for path in (REVIEW, tmp_path / "out.csv"))
    assert (exported.start_s, exported.end_s) == (kept.start_s, kept.end_s) != (None, None)


def test_compare_takes_it_on_both_sides(capsys):
    assert run(["compare", NIGHT, "--scoring", REVIEW, "--reference", REVIEW, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["f1"] == 1


def test_the_report_names_who_signed(qapp, tmp_path):
    assert run(["report", NIGHT, "--scoring", REVIEW, "--output", str(tmp_path / "r.pdf")]) == 0
    assert "physician" in PdfReader(tmp_path / "r.pdf").pages[0].extract_text()


@pytest.mark.parametrize("command", ["snapshot", "report"])
def test_no_output_replaces_it(qapp, tmp_path, capsys, command):
    copy = tmp_path / "a.review.json"
    copy.write_bytes(Path(REVIEW).read_bytes())
    assert run([command, NIGHT, "--scoring", str(copy), "--output", str(copy)]) == 1
    assert "a.review.json" in capsys.readouterr().err
    assert copy.read_bytes() == Path(REVIEW).read_bytes()
