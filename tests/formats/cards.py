"""Nights that lie in several files."""

from datetime import timedelta

import numpy as np

from tests.formats.layouts import START
from tests.formats.made import EdfChannel, edf_bytes, put


def starting(seconds):
    moment = START + timedelta(seconds=seconds)
    return {"date": f"{moment:%d.%m.%y}", "time": f"{moment:%H.%M.%S}"}


def _card_file(folder, seconds, kind, content):
    folder.mkdir(exist_ok=True)
    return put(folder / f"{START + timedelta(seconds=seconds):%Y%m%d_%H%M%S}_{kind}.edf", content)


def resmed_events(folder, seconds, events, kind="EVE"):
    notes = [f"+0\x14\x14\0+{end}\x15{length}\x14{text}\x14\0".encode() for end, length, text in events]
    content = edf_bytes([EdfChannel("Crc16", per_record=1)], notes=notes, record_s=0, **starting(seconds))
    return _card_file(folder, seconds, kind, content)


def resmed_session(folder, seconds, spo2=95):
    """Five minutes of flow, and of oximetry that starts a second later and lacks its first ten readings."""
    header = edf_bytes([EdfChannel("SpO2.1s", "%", (0, 100, 0, 100), 1)], 0, claimed=300, **starting(seconds + 1))
    _card_file(folder, seconds + 1, "SAD", header + np.array([-1] * 10 + [spo2] * 290, "<i2").tobytes())
    return _card_file(folder, seconds, "BRP", edf_bytes([EdfChannel("Flow.40ms", "L/s")], 300, **starting(seconds)))


def resmed_day(folder):
    """Two sessions, from 0 and from 900 s, with an apnea in each. Gives their flow files."""
    resmed_events(folder, -6, [(126, 20, "Obstructive Apnea"), (206, 0, "Arousal"), (1026, 12, "Central Apnea")])
    resmed_events(folder, -6, [(956, 0, "CSR Start"), (1106, 0, "CSR End")], "CSL")
    return resmed_session(folder, 0), resmed_session(folder, 900, spo2=91)
