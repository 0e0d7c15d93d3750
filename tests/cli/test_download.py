import socket
import ssl
from pathlib import Path
from types import SimpleNamespace
from urllib.error import URLError

import pytest

from apneaviewer.cli import run
from apneaviewer.formats.companions import find_scorings
from apneaviewer.formats.reading import read_recording
from apneaviewer.formats.wfdb import physionet
from tests.formats.mirror import serving

SIGNALS = "/files/slpdb/1.0.0/slp60.dat"


@pytest.fixture(autouse=True)
def mirror(monkeypatch):
    with serving(monkeypatch) as mirror:
        yield mirror


def kept(home):
    return [path for path in home.rglob("*") if path.is_file()]


@pytest.mark.parametrize("name", ["ucddb/ucddb002", "apnea-ecg/a01r", "slpdb/slp60"])
def test_a_record_comes_with_its_scoring_citation_and_license(capsys, user_home, name):
    assert run(["download", name]) == 0
    path, database, site, license_ = capsys.readouterr().out.splitlines()
    assert Path(path).is_relative_to(user_home)
    assert find_scorings(read_recording(path))[0][0].has_breathing
    assert database.startswith("Cite:")
    assert "Goldberger" in site
    assert "Open Data Commons Attribution" in license_


def test_a_database_alone_fetches_all_its_records(user_home):
    assert run(["download", "apnea-ecg"]) == 0
    assert sum(path.suffix == ".hea" for path in kept(user_home)) == 8


def test_the_cache_needs_no_network_unless_it_is_damaged(mirror, user_home):
    run(["download", "slpdb/slp60"])
    mirror.requests.clear()
    assert (run(["download", "slpdb/slp60"]), mirror.requests) == (0, [])
    signals = next(user_home.rglob("slp60.dat"))
    signals.write_bytes(b"damaged")
    assert (run(["download", "slpdb/slp60"]), mirror.requests[1:]) == (0, [SIGNALS])
    assert signals.read_bytes() == mirror.files[SIGNALS]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda mirror, _: setattr(mirror, "cut", ".dat"), "slp60.dat: the transfer broke off"),
        (lambda mirror, _: mirror.files.update({SIGNALS: b"other"}), "slp60.dat: does not match its checksum"),
        (lambda mirror, _: mirror.files.pop(SIGNALS), "error 404"),
        (lambda mirror, _: mirror.files.update({"/files/slpdb/1.0.0/SHA256SUMS.txt": b"<html>"}), "not in the"),
        (lambda _, patch: patch.setattr(physionet, "_MAX_SIGNAL_BYTES", 100), "more than the limit"),
        (
            lambda mirror, patch: (setattr(mirror, "stalled", ".dat"), patch.setattr(physionet, "_TIMEOUT_S", 0.5)),
            "timed out",
        ),
    ],
)
def test_a_broken_transfer_leaves_no_half_record(mirror, monkeypatch, capsys, user_home, fault, message):
    fault(mirror, monkeypatch)
    assert run(["download", "slpdb/slp60"]) == 1
    assert message in capsys.readouterr().err
    assert not kept(user_home)


def test_being_offline_gives_a_plain_message(monkeypatch, capsys):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("APNEAVIEWER_PHYSIONET_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        assert run(["download", "slpdb/slp60"]) == 1
    assert "127.0.0.1 cannot be reached" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "choice"), [("mitdb/100", "apnea-ecg"), ("apnea-ecg/x01", "a01r"), ("slpdb/../a", "slp60")]
)
def test_an_unknown_name_lists_the_choices_and_asks_no_server(mirror, capsys, name, choice):
    assert (run(["download", name]), mirror.requests) == (1, [])
    assert choice in capsys.readouterr().err


def test_missing_certificates_on_macos_are_named(monkeypatch, capsys):
    def refuse(*_, **__):
        raise URLError(ssl.SSLCertVerificationError("unable to get local issuer certificate"))

    monkeypatch.setattr("urllib.request.OpenerDirector.open", refuse)
    monkeypatch.setattr(physionet, "sys", SimpleNamespace(platform="darwin"))
    assert run(["download", "slpdb/slp60"]) == 1
    assert "Install Certificates.command" in capsys.readouterr().err
