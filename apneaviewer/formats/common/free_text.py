"""Cutting a label down to words that cannot name a patient."""

import re
from collections.abc import Mapping

from apneaviewer.formats.common.text import plain_words
from apneaviewer.model import Episode, EpisodeType
from apneaviewer.model.electrodes import electrodes_in
from apneaviewer.model.language import english

_SENSORS = """
abd abdo abdom abdomen abdominal abp activity air airflow aux belt body cal can cannula chest chin cpap debit ecg eeg
effort ekg emg eog flow flujo fluss flux heart horizontal hr ii iii inductance lat left leg light mask nasal oral oro
oxygen pap pleth pos position pr press pressure psg pulse rat rate ref resp ribcage right rip sao2 sat saturation snore
snoring so2 sound spo2 status submental sum temp ther therm thermal thermistor tho thor thora thoracic thorax vertical
"""
_UNITS = "au bpm cm cmh2o db deg degc h2o hpa hz lpm lx mbar min ml mmhg ms mv nu nv ohm pa pm tr ubar uv μbar μv"
_WINDOW_CLASSES = (
    "apnea apneic artifact ca caa central ha hypopnea mix mixed no non none normal not oa obstructive pathologic"
)
_KNOWN = frozenset(f"{_SENSORS} {_UNITS} {_WINDOW_CLASSES}".split())
_WORD = re.compile(r"[^\W_]+")
_LETTER_OR_SMALL_NUMBER = re.compile(r"[a-z]?\d{0,2}(m?s)?")


def known_words(text: str) -> str:
    """Its words for sensors, electrodes, units and classes of breathing. A text of only those stays as it is."""
    words = _WORD.findall(text)
    known = [word for word in words if _is_known(plain_words(word))]
    return text if known == words else " ".join(word for word in known if len(word) > 1 and not word.isdigit())


def plain_channel(episode: Episode, labels: Mapping[str, str]) -> str:
    """The channel of an artifact or leg movement: as `labels` has it, else in known words. Other types need none."""
    if not episode.channel or episode.type not in (EpisodeType.ARTIFACT, EpisodeType.LEG_MOVEMENT):
        return ""
    # Without any channel, an artifact would spoil them all.
    return labels.get(episode.channel) or known_words(episode.channel) or english("another channel")


def _is_known(word: str) -> bool:
    return bool(
        word.rstrip("12") in _KNOWN or word in _KNOWN or _LETTER_OR_SMALL_NUMBER.fullmatch(word) or electrodes_in(word)
    )
