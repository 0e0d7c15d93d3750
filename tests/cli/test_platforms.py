"""Traps of Windows, imitated where this is another system."""

import os
import re
import subprocess
import sys

import pytest

from apneaviewer.cli import run
from apneaviewer.formats.edf.writer import write_edf_recording
from apneaviewer.model import Episode, EpisodeType, Scoring
from tests.review.nights import dipping_recording

PROGRAM = [sys.executable, "-m", "apneaviewer"]


@pytest.fixture
def night(tmp_path):
    write_edf_recording(
        tmp_path / "night.edf", dipping_recording(), Scoring("", (Episode(200, 90, EpisodeType.APNEA),))
    )
    return (tmp_path / "night.edf").rename(tmp_path / "ночь.edf")


def test_redirected_output_takes_characters_that_its_code_page_lacks(night):
    done = subprocess.run(
        [*PROGRAM, "detect", night, "--start", "60"],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(b"????")
    assert re.search(rb"Outside the analysis +- ", done.stdout)


def test_a_closed_pipe_is_no_error_and_the_work_is_finished(night, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*PROGRAM, "detect", night, "--json", "--output", tmp_path / "found.csv"]
    status = subprocess.run(command, stdout=writer, stderr=writer).returncode
    os.close(writer)
    assert status == 0
    assert "obstructive_apnea" in (tmp_path / "found.csv").read_text(encoding="utf-8")


def test_a_program_without_a_console_can_print(night):
    program = "import sys; sys.stdout = sys.stderr = None; from apneaviewer.cli import main; main()"
    command = [sys.executable, "-c", program, "batch", night.parent, "--output", night.parent / "out", "--jobs", "1"]
    assert subprocess.run(command).returncode == 0


def test_brackets_in_a_name_are_no_wildcard(night, monkeypatch, capsys):
    night.with_name("night1.edf").write_text("another patient")
    monkeypatch.setattr(sys, "argv", ["apneaviewer", "info", str(night.rename(night.with_name("night[1].edf")))])
    monkeypatch.setattr("click.core.os", type("Windows", (), {"name": "nt", "environ": os.environ, "path": os.path}))
    assert run() == 0
    assert "night[1]" in capsys.readouterr().out
