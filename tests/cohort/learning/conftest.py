from types import SimpleNamespace

import pytest

from apneaviewer.cohort.learning.learn import learn
from apneaviewer.detectors.learned import write_model
from tests.cohort.learning.laboratory import write_laboratory, write_scored_night


@pytest.fixture(scope="session")
def lab(tmp_path_factory):
    """Three simulated nights, the model that was learned from them, and a fourth night that it has not seen."""
    home = tmp_path_factory.mktemp("laboratory")
    nights = write_laboratory(home / "nights")
    model, marks = learn(home / "nights")
    write_model(path := home / "private-name.apnea-model", model)
    unseen = write_scored_night(home / "new" / "unseen.edf", 10)
    return SimpleNamespace(folder=home / "nights", nights=nights, model=model, marks=marks, path=path, unseen=unseen)
