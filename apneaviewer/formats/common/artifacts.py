"""Finding the channel that an imported artifact names."""

import re
from dataclasses import replace
from functools import cache

from apneaviewer.formats.common.roles import guess_role
from apneaviewer.formats.common.text import plain_words
from apneaviewer.model import FLOW_ROLES, EpisodeType, Recording, Scoring

_ALL_BREATHING = re.compile(r"resp(iratory|iration)?|breathing|atmung|respiratoire|respiratori[ao]")


def with_artifact_channels(scoring: Scoring, recording: Recording) -> Scoring:
    """Each artifact on the recording's own label, so that `SaO2` finds `SpO2`.

    One that spoils the breathing as a whole names no channel, and so takes its time out of the hours.
    """
    found = cache(lambda name: _channel_for(name, recording))
    episodes = tuple(
        replace(e, channel=found(e.channel)) if e.type is EpisodeType.ARTIFACT and e.channel else e
        for e in scoring.episodes
    )
    return replace(scoring, episodes=episodes)


def _channel_for(name: str, recording: Recording) -> str:
    words = plain_words(name)
    channel = next((c for c in recording.channels if c.label == name), None)
    channel = channel or next((c for c in recording.channels if plain_words(c.label) == words), None)
    if channel is None and _ALL_BREATHING.fullmatch(words):
        return ""
    if channel is None and (guess := guess_role(name)):
        channel = recording.channel(guess[0]) or (recording.channel(*FLOW_ROLES) if guess[0] in FLOW_ROLES else None)
    return channel.label if channel else name
