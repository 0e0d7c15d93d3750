"""Writing EDF+ with pyedflib, around the limits of its annotation writer."""

import math
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from apneaviewer.formats.common.alignment import ANONYMOUS_DATE
from apneaviewer.formats.common.annotations import NO_EPISODES, Annotation, annotations_of, split_long
from apneaviewer.formats.edf.recording import SIMULATED_MARK, UNDATED_MARK
from apneaviewer.model import ApneaViewerError, Channel, Progress, Recording, Scoring, no_progress
from apneaviewer.model.language import english

# pyedflib silently cuts longer texts, and drops annotations beyond one for each record and annotation signal.
_TEXT_BYTES = 40
_MAX_ANNOTATION_SIGNALS = 64
_DIGITAL_LIMIT = 32767
_PHYSICAL_LIMIT = 9_990_000
_BLOCK_SAMPLES = 1 << 20
_NO_DATE = datetime.combine(ANONYMOUS_DATE, datetime.min.time())


@contextmanager
def _writer(path: Path, n_channels: int, start: datetime | None, simulated: bool) -> Iterator[Any]:
    import pyedflib

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # it warns whenever the record duration is set
        writer = pyedflib.EdfWriter(str(path), n_channels, pyedflib.FILETYPE_EDFPLUS)
        try:
            if start and not 1985 <= start.year <= 2084:
                start = datetime.combine(_NO_DATE, start.time())
            writer.setStartdatetime(start or _NO_DATE)
            writer.setEquipment(SIMULATED_MARK if simulated else "apneaviewer")
            writer.setRecordingAdditional("" if start else UNDATED_MARK)
            yield writer
        finally:
            writer.close()


def _annotate(writer: Any, annotations: list[Annotation], late_s: float) -> None:
    for onset_s, duration_s, text in annotations:
        if writer.writeAnnotation(onset_s + late_s, duration_s or -1, text) != 0:
            raise OSError(f"pyedflib refused the annotation at {onset_s:g} s")


def _whole_second(start: datetime | None) -> tuple[datetime | None, float]:
    """pyedflib mis-scales a start's fraction of a second, so that moves into the onsets."""
    return (start.replace(microsecond=0), start.microsecond / 1e6) if start else (None, 0.0)


def _start_of(recording: Recording | None) -> datetime | None:
    if recording is None or recording.clock is None:
        return None
    return recording.start or datetime.combine(_NO_DATE, recording.clock.time())


def write_edf_annotations(path: Path, scoring: Scoring, recording: Recording | None) -> None:
    annotations = list(split_long(annotations_of(scoring) or [NO_EPISODES], _TEXT_BYTES))
    start, late_s = _whole_second(_start_of(recording))
    with _writer(path, 0, start, bool(recording and recording.simulated)) as writer:
        _annotate(writer, annotations, late_s)
    _check_written(path, len(annotations))


def write_edf_recording(path: Path, recording: Recording, scoring: Scoring, progress: Progress = no_progress) -> None:
    """No patient details are written. EDF cannot hold missing samples, so they are written as 0."""
    record_s = record_duration(recording)
    n_records = max(1, math.ceil(recording.duration_s / record_s - 1e-9))
    annotations = list(split_long(annotations_of(scoring), _TEXT_BYTES))
    annotation_signals = max(1, math.ceil(len(annotations) / n_records))
    if annotation_signals > _MAX_ANNOTATION_SIGNALS:
        raise ApneaViewerError(
            english("{count} annotations do not fit in an EDF+ file of {n_records} records").format(
                count=len(annotations), n_records=n_records
            )
        )
    headers = [_signal_header(channel, record_s) for channel in recording.channels]
    start, _ = _whole_second(_start_of(recording))
    with _writer(path, len(headers), start, recording.simulated) as writer:
        writer.setSignalHeaders(headers)
        writer.setDatarecordDuration(record_s)
        writer.set_number_of_annotation_signals(annotation_signals)
        step = max(1, _BLOCK_SAMPLES // round(sum(c.rate_hz for c in recording.channels) * record_s))
        for first in range(0, n_records, step):
            progress(first / n_records)
            count = min(step, n_records - first)
            parts = [_digital(c, h, record_s, first, count) for c, h in zip(recording.channels, headers, strict=True)]
            for record in np.hstack(parts):
                if writer.blockWriteDigitalSamples(record) < 0:
                    raise OSError("pyedflib could not write a record")
        _annotate(writer, annotations, 0.0)
    _check_written(path, len(annotations))


def _check_written(path: Path, n_annotations: int) -> None:
    """pyedflib does not report a full disk."""
    import pyedflib

    with pyedflib.EdfReader(str(path)) as reader:
        if reader.annotations_in_file != n_annotations:
            raise OSError(f"only {reader.annotations_in_file} of {n_annotations} annotations were stored")


def record_duration(recording: Recording) -> int:
    """The fewest seconds that hold a whole number of every channel's samples."""
    rates = [Fraction(channel.rate_hz).limit_denominator(10_000) for channel in recording.channels]
    record_s = math.lcm(*(rate.denominator for rate in rates))
    if record_s > 60 or not all(rates):
        raise ApneaViewerError(
            english("{name}: its sampling rates fit no EDF record of 60 s or less").format(name=recording.name)
        )
    return record_s


def _ascii(text: str, width: int) -> str:
    plain = unicodedata.normalize("NFKD", text.replace("µ", "u").replace("°", "deg"))
    return plain.encode("ascii", "ignore").decode()[:width]


def _signal_header(channel: Channel, record_s: int) -> dict[str, Any]:
    low, high, whole = math.inf, -math.inf, True
    for block in channel.blocks(_BLOCK_SAMPLES):
        values = np.nan_to_num(block.values)
        low, high = min(low, values.min()), max(high, values.max())
        whole = whole and bool((values == np.round(values)).all())
    if max(-low, high) >= _PHYSICAL_LIMIT:
        raise ApneaViewerError(
            english("{label} reaches {value}, which is more than EDF can state").format(
                label=channel.label, value=f"{max(-low, high):.3g}"
            )
        )
    if whole and max(-low, high) <= _DIGITAL_LIMIT:
        low, high = -_DIGITAL_LIMIT, _DIGITAL_LIMIT  # whole percents stay exact
    else:
        # The range must survive being written in eight characters.
        step = max(1e-5, 10.0 ** (math.floor(math.log10(max(abs(low), abs(high)))) - 4))
        low, high = round(math.floor(low / step) * step, 5), round((math.floor(high / step) + 1) * step, 5)
    return {
        "label": _ascii(channel.label, 16),
        "dimension": _ascii(channel.unit, 8),
        "transducer": _ascii(channel.transducer, 80),
        "prefilter": "",
        "sample_frequency": round(channel.rate_hz * record_s) / record_s,
        "physical_min": low,
        "physical_max": high,
        "digital_min": -_DIGITAL_LIMIT,
        "digital_max": _DIGITAL_LIMIT,
    }


def _digital(channel: Channel, header: dict[str, Any], record_s: int, first: int, count: int) -> np.ndarray:
    per_record = round(channel.rate_hz * record_s)
    values = np.zeros(count * per_record)
    start, stop = (min(index * per_record, channel.n_samples) for index in (first, first + count))
    values[: stop - start] = np.nan_to_num(channel.read_samples(start, stop))
    low, high = header["physical_min"], header["physical_max"]
    digital = np.round((values - low) / (high - low) * 2 * _DIGITAL_LIMIT - _DIGITAL_LIMIT)
    return digital.clip(-_DIGITAL_LIMIT, _DIGITAL_LIMIT).astype(np.int32).reshape(count, per_record)
