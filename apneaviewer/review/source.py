"""What a review copies from the scoring that it starts from."""

from collections.abc import Collection
from dataclasses import replace

from apneaviewer.model import Episode, EpisodeType, Origin, Scoring
from apneaviewer.model.language import english


def without_free_text(source: Scoring, channel_labels: Collection[str] | None) -> Scoring:
    """An imported file's name, labels and notes can name the patient, and a review must not."""
    episodes = tuple(episode for episode in source.episodes if episode.type is not EpisodeType.OTHER)
    if source.origin is not Origin.IMPORTED:
        return replace(source, episodes=episodes, files=())
    return replace(
        source,
        name=english("Imported scoring") if source.files else source.name,
        episodes=tuple(bare_episode(episode, channel_labels) for episode in episodes),
        windows=tuple(replace(window, label="") for window in source.windows),
        notes=(),
        files=(),
    )


def bare_episode(episode: Episode, channel_labels: Collection[str] | None) -> Episode:
    """Without an imported file's words. An artifact of an unknown channel goes on spoiling no known one."""
    channel = episode.channel
    if channel and channel_labels is not None and channel not in channel_labels:
        channel = english("another channel") if episode.type is EpisodeType.ARTIFACT else ""
    return replace(episode, label="", note="", channel=channel)
