import pytest

from apneaviewer.formats.edf.writer import write_edf_recording
from apneaviewer.model import Scoring
from tests.review.nights import dipping_recording


@pytest.fixture
def night_file(tmp_path):
    """Four obstructive apneas, at 200, 400, 600 and 800 s. The expert beside it lacks the last and adds a hypopnea."""
    path = tmp_path / "lab" / "night.edf"
    path.parent.mkdir()
    write_edf_recording(path, dipping_recording(), Scoring(""))
    rows = ("onset,duration,type", *(f"{t},20,Obstructive apnea" for t in (200, 400, 600)), "1000,15,Hypopnea")
    path.with_suffix(".csv").write_text("\n".join(rows))
    return path


@pytest.fixture
def user(new_user, night_file):
    user = new_user()
    user.open(night_file)
    return user


@pytest.fixture
def scorer(user):
    """In a review of the detector's result, with the first apnea on the page."""
    user.start_review()
    user.traces.time_base.show(150, 120)
    return user
