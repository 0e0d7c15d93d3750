"""Which files of a folder are one night. Names say where to look, and the headers' times decide."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path

from apneaviewer.formats.common.clock_changes import change_at_seam
from apneaviewer.formats.common.source import Source
from apneaviewer.formats.edf.header import EdfHeader, read_edf_header
from apneaviewer.formats.readers import EDF, RECORDING_SUFFIXES, is_recording
from apneaviewer.formats.vendors.domino_signals import date_in_name, is_domino_signal, read_signal_header
from apneaviewer.formats.wfdb.header import read_wfdb_header
from apneaviewer.model import FormatError, Progress, no_progress

_RESMED = re.compile(r"(?i)([0-9]{8}_[0-9]{6})_(BRP|PLD|SAD|SA2)\.edf")
_COUNTED = re.compile(
    r"(?i)(.+?)[-_. ]*(?:\[[0-9]{3}\]|(?<![a-z])(?:part|seg|segment|teil|parte|partie)[-_ ]?[0-9]{1,3})"
)
_NUMBER = re.compile("[0-9]+")
_YEAR_LAST = re.compile(r"(?<![0-9])[0-9]{1,2}[-._][0-9]{1,2}[-._](19|20)[0-9]{2}(?![0-9])")
_LONGEST_PAUSE_S = 4 * 3600.0
_LONGEST_SEAM_S = 120.0
"""Between files that only their times show to belong together. With a longer pause they may be two patients'."""
_OVERLAP_S = 2.0


@dataclass(frozen=True)
class Piece:
    """One file of a night."""

    path: Path
    start: datetime
    duration_s: float
    kind: str = ""
    """Pieces of one kind follow each other. Pieces of different kinds were recorded at the same time."""
    by_number: bool = False
    """Its header's time was of no use, so it was laid after the piece before it."""
    clock_change: timedelta = timedelta()
    """By how much the clock had been set when it began. `start` is on the clock of the night's first piece."""

    @property
    def end(self) -> datetime:
        return self.start + timedelta(seconds=self.duration_s)

    def shared_s(self, other: "Piece") -> float:
        return (min(self.end, other.end) - max(self.start, other.start)).total_seconds()


def night_stem(path: Path) -> str:
    """A file's name without its ending and without the number of its part, as in `night[001].edf`."""
    counted = _COUNTED.fullmatch(path.stem)
    return counted[1] if counted else path.stem


def parts_stem(path: Path) -> str:
    """Like `night_stem`, for a file that is known to be a part. A bare number, as in `night_2.edf`, then counts too."""
    stem = night_stem(path)
    return stem if stem != path.stem else re.sub(r"(?<=.)[-_ ]+\(?[0-9]{1,3}\)?$", "", stem)


def _edf_piece(path: Path, kind: str = "") -> tuple[Piece, EdfHeader] | None:
    with suppress(FormatError):
        header = read_edf_header(path)
        if header.has_samples and header.start_date and header.start_time and header.n_records * header.record_s < 1e8:
            start = datetime.combine(header.start_date, header.start_time)
            return Piece(path, start, header.n_records * header.record_s, kind), header
    return None


def _therapy_day(moment: datetime) -> object:
    """A CPAP's day runs from noon to noon."""
    return (moment - timedelta(hours=12)).date()


class Folder:
    """The files of one folder. Only the headers of likely parts are read, so a folder may hold thousands."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self.files = sorted(file for file in path.iterdir() if not file.name.startswith("."))
        except OSError:
            self.files = []

    def pieces_of(self, path: Path) -> list[Piece]:
        """All files of that file's night, in order of time. Empty if it is the night's only one."""
        if _RESMED.fullmatch(path.name):
            pieces = self._resmed_day(path)
        elif path.suffix.lower() == ".wmedf":
            pieces = self._prisma_day(path)
        elif path.suffix.lower() in EDF.suffixes:
            pieces = self._series(path)
        else:
            pieces = self._domino_export(path) if path.suffix.lower() == ".txt" and _domino_piece(path) else []
        is_among = any(piece.path.name == path.name for piece in pieces)
        return sorted(pieces, key=lambda piece: piece.start) if is_among and len(pieces) > 1 else []

    def nights(self, progress: Progress = no_progress) -> list[Path]:
        """One file for each night. An EDF that cannot be read is one too, so that its fault is reported."""
        found = []
        for path in self.files:
            progress(0.0)
            found += [path] if _may_be_night(path) else []
        taken: set[Path] = set()
        for path in found:
            if path.suffix.lower() == ".hea":
                with suppress(FormatError):
                    taken |= {path.with_name(f"{name}.hea") for name, _ in read_wfdb_header(path).segments} - {path}
        nights = []
        for path in found:
            if path not in taken:
                pieces = self.pieces_of(path)
                taken |= {piece.path for piece in pieces}
                nights.append(leading(pieces)[0].path if pieces else path)
        return sorted(set(nights))

    def _resmed_day(self, path: Path) -> list[Piece]:
        def day(file: Path) -> object:
            named = _RESMED.fullmatch(file.name)
            if named and re.fullmatch("20[0-9]{6}", self.path.absolute().name):
                return self.path  # the device's own folder for a day
            with suppress(ValueError, OverflowError):
                return named and _therapy_day(datetime.strptime(named[1], "%Y%m%d_%H%M%S"))
            return None

        wanted = day(path)
        read = [_edf_piece(file, file.stem[-3:].upper()) for file in self.files if wanted and day(file) == wanted]
        serials = {piece.path.name: re.findall(r"SRN=\S+", header.recording_id) for piece, header in filter(None, read)}
        return [piece for piece, _ in filter(None, read) if serials[piece.path.name] == serials.get(path.name)]

    def _prisma_day(self, path: Path) -> list[Piece]:
        read = (_edf_piece(file) for file in self.files if file.suffix.lower() == ".wmedf")
        pieces = [piece for piece, _ in filter(None, read)]
        days = [_therapy_day(piece.start) for piece in pieces if piece.path.name == path.name]
        return [piece for piece in pieces if _therapy_day(piece.start) in days]

    @cached_property
    def _families(self) -> dict[str, list[Path]]:
        """The EDF files whose names differ only in their numbers, in the order of those."""
        families = defaultdict(list)
        for file in sorted(self.files, key=lambda file: list(map(int, _NUMBER.findall(file.name)))):
            if file.suffix.lower() in EDF.suffixes:
                families[_family(file)].append(file)
        for family in families.values():
            if len(family) > 1 and _YEAR_LAST.search(family[0].name):  # such names do not sort by time
                family.sort(key=lambda file: read[0].start if (read := _edf_piece(file)) else datetime.min)
        return families

    def _series(self, path: Path) -> list[Piece]:
        """Files with the same channels and patient, each of which starts where the one before it ends."""
        family = self._families.get(_family(path), [])
        if len(family) < 2 or path not in family or not (own := _edf_piece(path)):
            return []
        if path.stem.endswith("]") and night_stem(path) != path.stem and (laid := _laid_by_number(family)):
            return laid
        is_known_patient = bool(own[1].patient.code or own[1].patient.birthdate)
        longest_s = _LONGEST_PAUSE_S if night_stem(path) != path.stem else _LONGEST_SEAM_S
        longest_s = max(longest_s, 1800.0 * is_known_patient)
        pieces, at = [own[0]], family.index(path)
        for neighbors, is_later in ((family[at + 1 :], True), (family[:at][::-1], False)):
            last, change = own[0], timedelta()
            for file in neighbors:
                if not (other := _edf_piece(file)) or _montage(other[1]) != _montage(own[1]):
                    break
                earlier, later = (last, other[0]) if is_later else (other[0], last)
                step = change_at_seam(earlier.start, earlier.end, later.start)
                if not -_OVERLAP_S <= (later.start - earlier.end - step).total_seconds() <= longest_s:
                    break
                last, change = other[0], change + (step if is_later else -step)
                pieces.append(replace(last, clock_change=change))
        return _on_first_clock(pieces)

    @cached_property
    def _domino_pieces(self) -> list[Piece]:
        return [piece for file in self.files if file.suffix.lower() == ".txt" and (piece := _domino_piece(file))]

    def _domino_export(self, path: Path) -> list[Piece]:
        own = next((piece for piece in self._domino_pieces if piece.path.name == path.name), None)
        return [
            piece
            for piece in self._domino_pieces
            if own
            and sorted(date_in_name(piece.path)) == sorted(date_in_name(path))
            and abs((piece.start - own.start).total_seconds()) <= _LONGEST_SEAM_S
        ]


def leading(pieces: list[Piece]) -> list[Piece]:
    """The pieces that give a night its start, its length and its gaps: those of the airflow, where there are any."""
    kinds = [piece.kind for piece in pieces]
    chosen = next((kind for kind in kinds if re.match("(?i)BRP|flow|fluss", kind)), kinds[0])
    return [piece for piece in pieces if piece.kind == chosen]


def _on_first_clock(pieces: list[Piece]) -> list[Piece]:
    first = min(pieces, key=lambda piece: piece.start - piece.clock_change)
    changes = [piece.clock_change - first.clock_change for piece in pieces]
    return [replace(p, start=p.start - change, clock_change=change) for p, change in zip(pieces, changes, strict=True)]


def _family(path: Path) -> str:
    """The first part may have no number, as in `night.edf` and `night_2.edf`."""
    stem = night_stem(path)
    if stem != path.stem:
        return f"{stem}/{path.suffix}"
    return re.sub(r"[-_ ]*\(?0\)?$", "", _NUMBER.sub("0", stem)) + path.suffix


def _montage(header: EdfHeader) -> object:
    rates = [(s.label, s.samples_per_record / header.record_s) for s in header.signals if not s.is_annotations]
    return rates, header.patient


def _laid_by_number(family: list[Path]) -> list[Piece]:
    """Anonymized parts may all state one start. Empty unless they do."""
    read = [found for file in family if (found := _edf_piece(file))]
    if len(read) < len(family) or any(
        (p.start, _montage(h)) != (read[0][0].start, _montage(read[0][1])) for p, h in read
    ):
        return []
    pieces = [read[0][0]]
    for piece, _ in read[1:]:
        pieces.append(replace(piece, start=pieces[-1].end, by_number=True))
    return pieces


def _domino_piece(path: Path) -> Piece | None:
    with suppress(FormatError):
        if is_domino_signal(opening := Source(path).opening):
            header = read_signal_header(path, opening)
            return Piece(path, header.start, min(max(1, header.n_samples) / header.rate_hz, 1e8), path.name)
    return None


def _may_be_night(path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix not in RECORDING_SUFFIXES or (path.exists() and not path.is_file()) or path.name.upper() == "STR.EDF":
        return False  # STR.edf holds a ResMed card's daily totals
    if suffix in EDF.suffixes:
        try:
            return read_edf_header(path).has_samples and not path.stem.upper().endswith(("_EVE", "_CSL"))
        except FormatError:
            return not re.fullmatch(r"(?i)[0-9]{8}_[0-9]{6}_[A-Z0-9]{3}", path.stem)  # a CPAP leaves empty files
    return suffix == ".hea" or is_recording(path)
