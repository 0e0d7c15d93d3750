"""One file that holds a case: its signals, and its key, which is hidden from a glance but not secret."""

import base64
import hashlib
import json
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from apneaviewer.model import Channel, Recording, Role, Scoring, Span
from apneaviewer.storage.documents import write_document
from apneaviewer.storage.records import from_plain, to_plain
from apneaviewer.storage.safe_file import parse_document
from apneaviewer.training.cases import FASTEST_RATE_HZ, LEAD_IN_S, MOST_MINUTES, TAIL_S, Case

SUFFIX = ".apnea-exercise"
_KIND, _VERSION = "exercise", 1
_LONGEST_S = MOST_MINUTES * 60 + LEAD_IN_S + TAIL_S + 1
_MOST_KEY_BYTES = 2_000_000
_SAMPLE = np.dtype("<f4")


@dataclass(frozen=True)
class _Signal:
    role: Role
    label: str
    unit: str
    rate_hz: float
    samples: str


@dataclass(frozen=True)
class _Answers:
    key: Scoring
    comments: str


@dataclass(frozen=True)
class _Stored:
    title: str
    source: str
    simulated: bool
    hypopnea_rule: str
    duration_s: float
    span: Span
    gaps: tuple[Span, ...]
    signals: tuple[_Signal, ...]
    answers: str


def case_id(case: Case) -> str:
    """Tells apart exercises of the same title."""
    times = [(round(e.onset_s, 2), e.type) for e in case.key.episodes], to_plain(case.key.windows), case.span
    return hashlib.sha256(json.dumps(times).encode()).hexdigest()[:8]


def write_exercise(path: Path, case: Case, make_folder: bool = False) -> None:
    recording = case.recording
    signals = tuple(
        _Signal(c.role, c.label, c.unit, c.rate_hz, _pack(c.read().values.astype(_SAMPLE).tobytes()))
        for c in recording.channels
        if c.role
    )
    answers = _pack(json.dumps(to_plain(_Answers(case.key, case.comments))).encode())
    stored = _Stored(
        case.title,
        case.source,
        recording.simulated,
        case.hypopnea_rule,
        recording.duration_s,
        case.span,
        recording.gaps,
        signals,
        answers,
    )
    write_document(path, _KIND, _VERSION, to_plain(stored), make_folder=make_folder)


def read_exercise(path: Path) -> Case:
    return parse_document(path, _KIND, _VERSION, _parse)


def _parse(plain: dict[str, Any]) -> Case:
    stored = from_plain(_Stored, plain)
    if not 0 <= stored.span[0] < stored.span[1] <= stored.duration_s <= _LONGEST_S:
        raise ValueError(f"its stretch is empty, or longer than {MOST_MINUTES} minutes")
    if not 0 < len(stored.signals) == len({signal.role for signal in stored.signals}):
        raise ValueError("it has no signal, or two of one role")
    if stored.hypopnea_rule not in ("3", "4"):
        raise ValueError("its hypopnea rule is neither 3 nor 4")
    channels = tuple(_channel(signal, stored.duration_s) for signal in stored.signals)
    recording = Recording("Exercise", channels, stored.duration_s, gaps=stored.gaps, simulated=stored.simulated)
    answers = from_plain(_Answers, json.loads(_unpack(stored.answers, _MOST_KEY_BYTES)))
    return Case(
        stored.title, stored.source, recording, answers.key, stored.span, stored.hypopnea_rule, answers.comments
    )


def _channel(signal: _Signal, duration_s: float) -> Channel:
    if not 1 / _LONGEST_S <= signal.rate_hz <= FASTEST_RATE_HZ:
        raise ValueError(f"a signal claims {signal.rate_hz:g} samples a second")
    most_bytes = _SAMPLE.itemsize * (int(duration_s * signal.rate_hz) + 2)
    values = np.frombuffer(_unpack(signal.samples, most_bytes), _SAMPLE).astype(float)
    return Channel.from_values(signal.label, signal.unit, signal.rate_hz, values, signal.role)


def _pack(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, 1)).decode()


def _unpack(text: str, most_bytes: int) -> bytes:
    unpacker = zlib.decompressobj()
    try:
        data = unpacker.decompress(base64.b64decode(text), most_bytes + 1)
    except zlib.error as error:
        raise ValueError("a part of it cannot be unpacked") from error
    if not unpacker.eof:
        raise ValueError("a part of it is cut short, or larger than it may be")
    return data
