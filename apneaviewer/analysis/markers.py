"""Changes to the analysis options: moving the lights, splitting the night, and correcting a position."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from apneaviewer.model import AnalysisOptions, ApneaViewerError, Part, PositionSpan
from apneaviewer.model.language import english

MOST_PARTS = 12
LONGEST_NAME = 40
SHORTEST_PART_S = 60


def with_lights(
    options: AnalysisOptions, off_s: float | None, on_s: float | None, duration_s: float
) -> AnalysisOptions:
    """None stands for the recording's own start or end."""
    if (off_s or 0) >= (duration_s if on_s is None else on_s):
        raise ApneaViewerError(english("Lights off must come before lights on."))
    return replace(options, start_s=off_s, end_s=on_s)


def with_parts(options: AnalysisOptions, parts: Iterable[Part], duration_s: float) -> AnalysisOptions:
    """The earliest part is made to start with the recording. A single part is no split."""
    ordered = sorted(parts, key=lambda part: part.start_s)
    if len(ordered) < 2:
        return replace(options, parts=())
    ordered[0] = Part(ordered[0].name, 0.0)
    names = [part.name.casefold() for part in ordered]
    if len(ordered) > MOST_PARTS:
        raise ApneaViewerError(english("A night can have {most} parts at most.").format(most=MOST_PARTS))
    if not all(names) or len(set(names)) < len(names):
        raise ApneaViewerError(english("Each part needs a name of its own."))
    if any(
        end_s - start_s < SHORTEST_PART_S for start_s, end_s in pairwise([*(p.start_s for p in ordered), duration_s])
    ):
        raise ApneaViewerError(english("Each part must last at least a minute."))
    return replace(options, parts=tuple(ordered))


def without_positions(options: AnalysisOptions, start_s: float, end_s: float) -> AnalysisOptions:
    """From start to end, the position is again what the sensor reads."""
    pieces = (
        piece
        for span in options.positions
        for piece in (replace(span, end_s=min(span.end_s, start_s)), replace(span, start_s=max(span.start_s, end_s)))
    )
    return replace(options, positions=tuple(piece for piece in pieces if piece.end_s > piece.start_s))


def with_position(options: AnalysisOptions, span: PositionSpan) -> AnalysisOptions:
    cleared = without_positions(options, span.start_s, span.end_s)
    return replace(cleared, positions=(*cleared.positions, span))
