import numpy as np
import pytest

from apneaviewer.formats.common.roles import with_guessed_roles
from apneaviewer.model import ApneaViewerError, Channel, Recording, Role
from apneaviewer.signals.leads import central_eeg, difference, usual_leads


def night_of(labels):
    channels = tuple(Channel.from_values(label, "uV", 100, np.zeros(100)) for label in labels.split("|"))
    return with_guessed_roles(Recording("night", channels, 1))


@pytest.mark.parametrize(
    ("labels", "role", "expected"),
    [
        ("O2|O1|C3|C4|F3|F4|M1|M2", Role.EEG, "F4 − M1|C4 − M1|O2 − M1"),
        ("C3|O1|A1|A2", Role.EEG, "C3 − A2|O1 − A2"),
        ("C3|C3-M2|C4|C4-M1|M1|M2", Role.EEG, "C3-M2|C4-M1"),
        ("EEG|EEG(sec)", Role.EEG, "EEG|EEG(sec)"),
        ("C4", Role.EEG, "C4"),
        ("E1|E2|M1|M2", Role.EOG, "E1 − M2|E2 − M2"),
    ],
)
def test_referential_channels_get_their_mastoid_unless_the_derivation_was_recorded(labels, role, expected):
    night = night_of(labels)
    assert "|".join(lead.channel(night).label for lead in usual_leads(night, role)) == expected


def test_the_central_lead_is_found_among_others():
    assert central_eeg(night_of("F4-M1|C3-M2|O2-M1")).index == 1
    assert central_eeg(night_of("Flow")) is None


def test_a_difference_converts_units_and_refuses_other_rates():
    c4 = Channel.from_values("C4", "uV", 100, np.full(4, 50.0))
    assert difference(c4, Channel.from_values("M1", "mV", 100, np.full(3, 0.02))).read().values.tolist() == [30] * 3
    with pytest.raises(ApneaViewerError, match="differ in rate"):
        difference(c4, Channel.from_values("M1", "uV", 200, np.zeros(8)))
