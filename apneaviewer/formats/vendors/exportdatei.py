"""The `Event-Exportdatei` of home polygraphs: bracketed keys, then a block of events for each channel."""

import re
from dataclasses import replace
from pathlib import Path

from apneaviewer.formats.common.annotations import on_channel
from apneaviewer.formats.common.errors import file_error
from apneaviewer.formats.common.timestamps import with_colons
from apneaviewer.formats.tables.episodes import read_listed_episodes
from apneaviewer.model import Episode, EpisodeType, Recording, Scoring
from apneaviewer.model.language import english

# The keys are in the program's language, so only their order and the unit are relied on.
_EVENT = re.compile(
    r"[^:;]*:\s*(?P<start>[^;]+);[^:;\[]*(?:\[(?P<unit>m?s)\])?\s*:\s*(?P<duration>[0-9]{1,9}(?:[.,][0-9]+)?)\s*"
    r"(?:;[^:;]*:(?P<label>[^;]*))?(?:;.*)?",
    re.IGNORECASE,
)
_BLOCK = re.compile(r"\[(?P<title>[^\]]*?)\s*\w+_[0-9]+\s*(?P<channel>[^\]]*)\]")


def is_exportdatei(text: str) -> bool:
    return re.search(r"(?i)Event-Exportdatei", text[:300]) is not None


def read_exportdatei(path: Path, text: str, recording: Recording | None) -> Scoring:
    rows: list[tuple[int, str, str, str]] = []
    channel, is_exclusion, stated = "", False, 0
    for number, line in enumerate((line[:400].strip() for line in text.splitlines()), 1):
        if block := _BLOCK.fullmatch(line):
            channel, is_exclusion = block["channel"], "exclusion" in block["title"].lower()
        elif event := _EVENT.fullmatch(line):
            seconds = float(event["duration"].replace(",", ".")) / (1 if event["unit"] in ("s", "S") else 1000)
            label = "Artifact" if is_exclusion else (event["label"] or "").strip()
            rows.append((number, with_colons(event["start"].strip()), f"{seconds:.4f}", on_channel(label, channel)))
        elif channel and re.fullmatch("[0-9]{1,6}", line):
            stated += int(line)
        elif channel and ";" in line:
            raise file_error(
                path, english("line {line} is not an event with a time, a type and a duration"), line=number
            )
    scoring = read_listed_episodes(path, rows, recording)
    notes = scoring.notes
    if stated > len(rows):
        notes += (
            english("The file announces {stated} entries but holds {count}.").format(stated=stated, count=len(rows)),
        )
    return replace(scoring, episodes=_each_once(scoring.episodes), notes=notes)


def _each_once(episodes: tuple[Episode, ...]) -> tuple[Episode, ...]:
    """An episode recurs in the block of every channel that shows it. Its most exact type is kept."""
    vague = (EpisodeType.APNEA, EpisodeType.HYPOPNEA, EpisodeType.RESPIRATORY_EVENT)
    kept: dict[tuple[object, ...], Episode] = {}
    for e in sorted(episodes, key=lambda episode: episode.type in vague):
        kept.setdefault((e.onset_s, e.duration_s, e.type.is_respiratory or e.title, e.channel), e)
    return tuple(kept.values())
