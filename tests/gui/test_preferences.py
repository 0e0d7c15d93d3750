import json
import shutil
from pathlib import Path

import pytest

from apneaviewer.gui.state.preferences import Preferences

SAMPLES = Path(__file__).parent / "samples"


@pytest.mark.parametrize("version", [1, 2])
def test_preferences_of_each_version_keep_every_field(user_home, version):
    path = Path(shutil.copy(SAMPLES / f"preferences-{version}.json", user_home / "preferences.json"))
    old = json.loads(path.read_bytes())
    Preferences().change(theme="light")
    new = json.loads(path.read_bytes())
    assert {name: new[name] for name in old} == old | {"version": 2, "theme": "light"}


def test_a_reset_leaves_the_laboratorys_defaults_and_each_nights_settings(user_home):
    shutil.copy(SAMPLES / "preferences-2.json", user_home / "preferences.json")
    Preferences().reset()
    choices = Preferences().choices
    assert (choices.theme, choices.layout) == ("system", "")
    assert choices.detector_settings == {"aasm": {"hypopnea_rule": "4"}}
    assert choices.night_settings == {"0123": {"aasm": {"rules": "child"}}}
