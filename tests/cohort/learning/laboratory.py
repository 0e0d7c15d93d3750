"""A simulated laboratory with a habit of its own: hypopneas need 4 points, and every edge lies 3 s later."""

from dataclasses import replace

from apneaviewer.formats.edf.writer import write_edf_recording
from apneaviewer.model import Role
from apneaviewer.signals.vitals import Vitals
from apneaviewer.simulation import PROFILES, Kind, simulate_night

LATER_S = 3
PATIENT = replace(
    PROFILES["severe"],
    events={Kind.OBSTRUCTIVE_APNEA: 3, Kind.OBSTRUCTIVE_HYPOPNEA: 3, Kind.THREE_POINT_HYPOPNEA: 4},
    length_s=(14, 28),
    always_asleep=True,
)


def by_habit(night):
    episodes = Vitals.read(night.recording).measure([e for e in night.truth.episodes if e.counts])
    kept = (e for e in episodes if e.type.is_apnea or (e.desaturation or 0) >= 4)
    return [replace(episode, onset_s=episode.onset_s + LATER_S) for episode in kept]


def write_scored_night(path, seed, key=by_habit, hours=1.0, profile=PATIENT):
    """`key` gives the episodes that the laboratory scores in a simulated night."""
    night = simulate_night(hours, seed, profile)
    channels = tuple(channel for channel in night.recording.channels if channel.role is not Role.SNORE)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_edf_recording(
        path, replace(night.recording, channels=channels), replace(night.truth, episodes=tuple(key(night)))
    )
    return path


def write_laboratory(folder, key=by_habit, nights=3, hours=1.0):
    return [write_scored_night(folder / f"patient-{seed}.edf", seed, key, hours) for seed in range(nights)]
