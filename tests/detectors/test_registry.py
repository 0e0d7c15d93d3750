from dataclasses import asdict, replace

import pytest

from apneaviewer.detectors import DETECTOR_NAMES, aasm, detect, get_detector
from apneaviewer.detectors.base import Findings
from apneaviewer.model import (
    VERSION,
    ApneaViewerError,
    Canceled,
    Hypnogram,
    MissingChannelError,
    Origin,
    Role,
    Scoring,
    Stage,
)
from tests.detectors.sine_nights import sine_night, without


@pytest.mark.parametrize("name", DETECTOR_NAMES)
def test_a_result_records_its_detector_parameters_and_version(name):
    shares = []
    scoring = detect(sine_night(), name, progress=shares.append)
    made_by = scoring.provenance
    assert (scoring.origin, made_by.detector, made_by.version) == (Origin.DETECTOR, name, VERSION)
    assert made_by.parameters == asdict(get_detector(name).parameters())
    assert made_by.channels
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.parametrize("name", DETECTOR_NAMES)
def test_a_detector_can_be_canceled_while_it_runs(name):
    def cancel(share):
        if 0 < share < 1:
            raise Canceled

    with pytest.raises(Canceled):
        detect(sine_night(), name, progress=cancel)


def test_a_missing_signal_is_named():
    with pytest.raises(MissingChannelError, match="night: rms needs airflow"):
        detect(without(sine_night(), Role.THERMAL_FLOW), "rms")


def test_an_unknown_detector_lists_the_known():
    with pytest.raises(ApneaViewerError, match="spo2-poles"):
        get_detector("os")


def test_a_detector_receives_stages_and_can_return_its_own(monkeypatch):
    def reverse(night, _):
        return Findings([], hypnogram=Hypnogram(night.hypnogram.stages[::-1]))

    monkeypatch.setattr(aasm, "DETECTOR", replace(aasm.DETECTOR, run=reverse))
    staged = Scoring("expert", hypnogram=Hypnogram((Stage.WAKE, Stage.N2)))
    assert detect(sine_night(), scorings=[staged]).hypnogram.stages == (Stage.N2, Stage.WAKE)
