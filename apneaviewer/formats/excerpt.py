"""A stretch of a night, cut loose from the patient."""

import math
from collections.abc import Sequence
from dataclasses import replace

from apneaviewer.formats.common.free_text import known_words, plain_channel
from apneaviewer.formats.common.roles import guess_role
from apneaviewer.model import ApneaViewerError, Channel, Episode, EpisodeType, Hypnogram, Recording, Scoring, Span
from apneaviewer.model.language import english
from apneaviewer.model.signal import sample_range


def _plain_label(channel: Channel) -> str:
    label = known_words(channel.label)
    if label == channel.label or not channel.role:
        return label or "Channel"
    guess = guess_role(label, known_words(channel.unit))
    return label if guess and guess[0] is channel.role else channel.role.label


def cut_recording(recording: Recording, span: Span, channels: Sequence[int] | None = None) -> Recording:
    """Without name, date, clock time, file or free text. Time 0 is the start of the span."""
    start_s, end_s = max(0.0, span[0]), min(recording.duration_s, span[1])
    if end_s - start_s < 1:
        raise ApneaViewerError(
            english("{name}: the stretch from {start} s to {end} s holds no signal").format(
                name=recording.name, start=f"{span[0]:g}", end=f"{span[1]:g}"
            )
        )

    def cut(channel: Channel) -> Channel:
        origin, stop = sample_range(start_s, end_s, channel.rate_hz, channel.n_samples)
        return replace(
            channel,
            label=_plain_label(channel),
            unit=known_words(channel.unit),
            n_samples=stop - origin,
            read_samples=lambda first, last: channel.read_samples(origin + first, origin + last),
            transducer=channel.role.label if channel.role else "",
        )

    chosen = recording.channels if channels is None else [recording.channels[index] for index in channels]
    gaps = tuple(
        (max(a, start_s) - start_s, min(b, end_s) - start_s) for a, b in recording.gaps if a < end_s and b > start_s
    )
    return Recording("Excerpt", tuple(map(cut, chosen)), end_s - start_s, gaps=gaps, simulated=recording.simulated)


def cut_scoring(scoring: Scoring, span: Span, recording: Recording | None = None) -> Scoring:
    """What lies in the span, timed from its start. Notes and unknown labels are free text, and are left out.

    An episode that names one of `recording`'s channels gets the label that `cut_recording` gives that channel.
    """
    start_s, end_s = span
    labels = {channel.label: _plain_label(channel) for channel in recording.channels} if recording else {}
    episodes = tuple(
        Episode(max(e.onset_s, start_s), e.overlap_s(*span), e.type, channel=plain_channel(e, labels), status=e.status)
        for e in scoring.episodes
        if e.overlap_s(*span) > 0 and e.type is not EpisodeType.OTHER
    )
    windows = tuple(
        replace(w, label=known_words(w.label)) for w in scoring.windows if start_s <= w.onset_s and w.end_s <= end_s
    )
    hypnogram = None
    if grid := scoring.hypnogram:
        # Epochs are laid anew from the excerpt's start, each with the stage at its middle.
        middles = (start_s + (i + 0.5) * grid.epoch_s for i in range(math.ceil((end_s - start_s) / grid.epoch_s)))
        hypnogram = Hypnogram(tuple(map(grid.stage_at, middles)), start_s, grid.epoch_s)
    return Scoring("Excerpt", episodes, windows, hypnogram, scoring.origin).shifted(-start_s)
