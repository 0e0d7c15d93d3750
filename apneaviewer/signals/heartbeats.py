"""The pulse from an ECG, for nights without a pulse channel."""

import math
from collections.abc import Callable, Generator, Iterable
from contextlib import closing, suppress
from threading import Lock, current_thread, main_thread

import numpy as np

from apneaviewer.model import Channel, Floats, FormatError, Recording, Role, Signal

_LEAST_RATE_HZ = 90

# The detector adapts its threshold to the largest peaks, so an artifact can blind it for the rest of its input.
_PIECE_S, _MARGIN_S = 15.0, 3.0
_BEAT_S = 0.15
_LEAST_LIKENESS = 0.8
_LEAST_ALIKE = 0.6
_INTERVAL_RANGE_S = (0.24, 2.4)
_MISSED_BEAT = 1.75
_BATCH = 40

Batch = dict[int, Signal]
"""Pieces of the ECG with their margins, by their numbers."""
Found = dict[int, Floats]
"""For each piece, the middles and lengths of the intervals between clean beats."""


class Heartbeats:
    """Beats are found piece by piece when they are first asked for. Safe to use from several threads."""

    def __init__(self, ecg: Channel) -> None:
        self._ecg = ecg
        self._numbers = range(math.ceil(ecg.n_samples / ecg.rate_hz / _PIECE_S))
        self._pieces: Found = {}
        self._searching = Lock()
        self.search: Callable[[Iterable[Batch]], Generator[Found | None, None, None]] | None = None
        """Runs `find_intervals` elsewhere. If it is set, the first worker that needs a piece has all of them found."""

    @classmethod
    def of(cls, recording: Recording) -> "Heartbeats | None":
        """None without an ECG that is fast enough to show its beats."""
        return next((cls(ecg) for ecg in recording.channels_of(Role.ECG) if ecg.rate_hz >= _LEAST_RATE_HZ), None)

    def mean_pulse(self, start_s: float, end_s: float) -> float | None:
        """Beats a minute. None unless clean beats cover half of that time."""
        pieces = self._numbers[max(0, math.floor(start_s / _PIECE_S)) : max(0, math.floor(end_s / _PIECE_S) + 1)]
        try:
            middles, lengths = np.hstack([np.empty((2, 0)), *map(self._intervals, pieces)])
        except FormatError:  # the file has gone, which the traces report
            return None
        inside = lengths[(middles >= start_s) & (middles <= end_s)]
        return round(60 / float(inside.mean()), 1) if inside.sum() > (end_s - start_s) / 2 else None

    def find_all(self) -> None:
        """By `search`, and only once. What it fails to find is found in this process when it is asked for."""
        with self._searching:
            if not self.search:
                return
            batches = (self._read(self._numbers[first : first + _BATCH]) for first in self._numbers[::_BATCH])
            with suppress(FormatError, OSError), closing(self.search(batches)) as answers:
                while found := next(answers, None):
                    self._pieces.update(found)
            self.search = None

    def _intervals(self, piece: int) -> Floats:
        if piece not in self._pieces and current_thread() is not main_thread():  # a window must not wait for a night
            self.find_all()
        if piece not in self._pieces:
            self._pieces.update(find_intervals(self._read([piece])))
        return self._pieces[piece]

    def _read(self, pieces: Iterable[int]) -> Batch:
        return {i: self._ecg.read(i * _PIECE_S - _MARGIN_S, (i + 1) * _PIECE_S + _MARGIN_S) for i in pieces}


def find_intervals(batch: Batch) -> Found:
    found = {}
    for piece, ecg in batch.items():
        beats, clean = _find_beats(ecg.values, ecg.rate_hz)
        times = ecg.start_s + beats / ecg.rate_hz
        middles, lengths = (times[1:] + times[:-1]) / 2, np.diff(times)
        longest_s = min(_INTERVAL_RANGE_S[1], _MISSED_BEAT * np.median(lengths) if len(lengths) else 0)
        kept = clean[1:] & clean[:-1] & (lengths >= _INTERVAL_RANGE_S[0]) & (lengths <= longest_s)
        found[piece] = np.array([middles, lengths])[:, kept & (middles // _PIECE_S == piece)]
    return found


def _find_beats(values: Floats, rate_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """The samples of the beats, and which of them look like the others. Peaks in noise do not."""
    from scipy.signal import detrend
    from sleepecg import detect_heartbeats

    nothing = np.empty(0, int), np.empty(0, bool)
    known = np.isfinite(values)
    if known.sum() < 2 * _MARGIN_S * rate_hz or not np.ptp(values[known]):
        return nothing
    values = np.interp(np.arange(len(values)), np.flatnonzero(known), values[known])
    try:
        beats = detect_heartbeats((values - values.mean()) / values.std(), rate_hz)
    except (ValueError, IndexError):  # it finds too little that is not flat
        return nothing
    half = round(_BEAT_S * rate_hz)
    beats = beats[(beats >= half) & (beats < len(values) - half)]
    if len(beats) < 4:
        return nothing
    shapes = detrend(values[beats[:, None] + np.arange(-half, half + 1)])
    usual = np.median(shapes, axis=0)
    clean = shapes @ usual > _LEAST_LIKENESS * np.linalg.norm(shapes, axis=1) * np.linalg.norm(usual)
    return (beats, clean) if clean.mean() >= _LEAST_ALIKE else nothing
