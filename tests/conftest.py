import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from PySide6.QtCore import QLocale

if sys.platform != "win32":  # there the offscreen platform has no fonts
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ["APNEAVIEWER_LANGUAGE"] = "en"  # whatever the machine speaks, and in subprocesses too
QLocale.setDefault(QLocale.c())

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=30, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def user_home(tmp_path_factory, monkeypatch):
    """Keeps every test out of the real user's settings, reviews and cache."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("APNEAVIEWER_HOME", str(home))
    return home


@pytest.fixture(autouse=True)
def patient_panes(monkeypatch):
    """A pane waits for its samples, so that what a test sees does not depend on how busy the machine is."""
    monkeypatch.setattr("apneaviewer.gui.traces.sheets.SheetReader.patience_s", 30)


@pytest.fixture(scope="session")
def shared_data():
    """Real nights and public sample files, which are not part of the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the sample data in ../shared/data is absent")
    return folder


@pytest.fixture
def new_user(qtbot):
    """Gives a user at a new main window each time."""
    from apneaviewer.gui.shell.window import MainWindow
    from tests.gui.driving import User

    def make():
        window = MainWindow()
        qtbot.addWidget(window)
        window.resize(1366, 768)
        with qtbot.waitExposed(window):
            window.show()
        return User(qtbot, window)

    return make
