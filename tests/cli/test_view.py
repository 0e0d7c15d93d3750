import os
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtGui import QImage

from apneaviewer.cli import run
from apneaviewer.formats.edf.writer import write_edf_recording
from tests.review.nights import dipping_recording, expert_scoring

only_with_x11 = pytest.mark.skipif(sys.platform in ("win32", "darwin"), reason="these systems always have a display")


@pytest.fixture
def night(tmp_path):
    write_edf_recording(tmp_path / "night.edf", dipping_recording(), expert_scoring())
    return tmp_path / "night.edf"


def without_display(folder, *arguments, before="pass"):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {key: value for key, value in os.environ.items() if key not in hidden}
    command = [sys.executable, "-c", f"import sys; {before}; from apneaviewer.cli import main; main()", *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


@only_with_x11
def test_without_a_display_the_window_says_so(tmp_path, night):
    done = without_display(tmp_path, str(night))
    assert done.returncode == 1
    assert len(done.stderr.splitlines()) == 1
    assert "there is no display" in done.stderr


@only_with_x11
def test_without_a_display_the_demo_prints_and_saves_a_picture(tmp_path):
    done = without_display(tmp_path, "--demo")
    assert done.returncode == 0
    assert "A simulated night, scored by aasm: AHI" in done.stdout
    assert QImage(str(tmp_path / "apneaviewer-demo.png")).width() == 1600


def test_without_qts_libraries_the_demo_still_prints(tmp_path):
    done = without_display(tmp_path, "--demo", before="sys.modules['PySide6.QtWidgets'] = None")
    assert done.returncode == 0
    assert "Qt lacks a system library" in done.stderr
    assert "AHI" in done.stdout


def test_a_snapshot_shades_the_episode_at_its_time(qapp, night, tmp_path):
    def is_shaded_in_the_middle(at_s):
        assert (
            run(["snapshot", str(night), "--at", str(at_s), "--span", "60", "--output", str(tmp_path / "p.png")]) == 0
        )
        picture = QImage(str(tmp_path / "p.png"))
        colors = [picture.pixelColor(870, y) for y in range(200, 800)]
        return sum(color.red() > color.blue() + 15 for color in colors) > 400

    assert is_shaded_in_the_middle(180)
    assert not is_shaded_in_the_middle(280)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["--at", "5000", "--output", "p.png"], "outside the recording"), (["--output", "night.edf"], "never replaced")],
)
def test_a_snapshot_that_cannot_be_taken_is_one_line(qapp, night, capsys, monkeypatch, arguments, cause):
    monkeypatch.chdir(night.parent)
    assert run(["snapshot", "night.edf", *arguments]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_a_mistyped_command_is_named(capsys):
    assert run(["detec", "night.edf"]) == 2
    assert "did you mean detect?" in capsys.readouterr().err


def test_several_results_open_together_and_several_nights_do_not(qapp, night, capsys, monkeypatch):
    results, opened = [Path(__file__).parents[1] / "training" / "samples" / f"{n}.apnea-result" for n in (1, 2)], []
    monkeypatch.setattr("apneaviewer.gui.shell.launch.run_window", lambda a, b, *_, **__: opened.extend((a, *b)))
    assert run(list(map(str, results))) == 0
    assert run([str(night), str(night)]) == 2
    assert opened == results
    assert "give one recording" in capsys.readouterr().err
