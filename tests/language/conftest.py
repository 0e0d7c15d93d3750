import pytest
from PySide6.QtCore import QLocale

from apneaviewer.gui.common.language import speaking
from apneaviewer.model.catalogs import use_language
from tests.gui.conftest import night_file  # noqa: F401
from tests.gui.training.conftest import new_learner  # noqa: F401


@pytest.fixture(autouse=True)
def english_afterwards():
    yield
    use_language("en")


@pytest.fixture
def spanish(qapp, monkeypatch):
    """On an English system, whatever this one is."""
    monkeypatch.setattr(QLocale, "system", lambda: QLocale("en_US"))
    with speaking("es"):
        yield
