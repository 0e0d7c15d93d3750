"""The released commands, flags, settings, JSON keys, CSV columns and documented programs keep working."""

import json
import runpy
from importlib import import_module
from pathlib import Path

import pytest

from apneaviewer import detectors
from apneaviewer.cli import COMMANDS, run
from apneaviewer.detectors.settings import describe_settings
from tests.review.nights import APNEA_ONSETS, dipping_recording

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "commands.json").read_text())


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    path = tmp_path_factory.mktemp("released") / "night.edf"
    assert run(["simulate", "--hours", "1.5", "--seed", "1", "--output", str(path)]) == 0
    return path


def dotted_keys(value, prefix=""):
    if isinstance(value, list):
        return {key for item in value for key in dotted_keys(item, prefix)}
    if isinstance(value, dict):
        return {key for name, item in value.items() for key in {prefix + name} | dotted_keys(item, f"{prefix}{name}.")}
    return set()


@pytest.mark.parametrize("name", RELEASED["flags"])
def test_a_command_keeps_its_flags(name):
    assert name in COMMANDS
    flags = {flag for option in import_module(f"apneaviewer.cli.{name}").command.params for flag in option.opts}
    assert set(RELEASED["flags"][name].split()) <= flags


@pytest.mark.parametrize("name", RELEASED["settings"])
def test_a_detector_keeps_its_settings(name):
    assert set(RELEASED["settings"][name].split()) <= describe_settings(detectors.get_detector(name).parameters).keys()


@pytest.mark.parametrize("command", RELEASED["json_keys"])
def test_json_keeps_its_keys(command, night, capsys):
    assert run([*command.split(), str(night), "--json"]) == 0
    assert set(RELEASED["json_keys"][command].split()) <= dotted_keys(json.loads(capsys.readouterr().out))


def test_tables_keep_their_columns_in_place(night, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run(["detect", str(night), "--output", "episodes.csv"]) == 0
    assert run(["batch", str(night.parent), "--output", "out", "--jobs", "1"]) == 0
    for path, header in RELEASED["csv_headers"].items():
        columns = Path(path).read_text(encoding="utf-8").splitlines()[0].split(",")
        assert columns[: header.count(",") + 1] == header.split(","), path


def test_the_program_of_the_python_page_runs(night, monkeypatch, capsys):
    monkeypatch.chdir(night.parent)
    runpy.run_path(str(HERE / "python_page.txt"))
    *episodes, index, agreement = capsys.readouterr().out.splitlines()
    assert (len(episodes), index.split()[0], agreement.split()[0]) == (3, "AHI", "F1")


def test_the_example_detector_runs(tmp_path, monkeypatch):
    (tmp_path / "released_pauses.py").write_text((HERE / "example_detector.txt").read_text())
    monkeypatch.setattr(detectors, "__path__", [*detectors.__path__, str(tmp_path)])
    monkeypatch.setattr(detectors.registry, "DETECTOR_NAMES", ("released-pauses",))
    episodes = detectors.detect(dipping_recording(), "released-pauses").episodes
    assert [episode.onset_s for episode in episodes] == pytest.approx(APNEA_ONSETS, abs=2)
