"""What scorers' labels mean, in English, French, German, Spanish and Italian."""

import re
from functools import lru_cache

from apneaviewer.formats.common.text import plain_words
from apneaviewer.model import EpisodeType, Stage

_APNEA = "apn(?:ea|oea|ee|oe)[ns]?"
_HYPOPNEA = "(?:hypo|hipo|ipo)(?:a?pn)(?:ea|oea|ee|oe)[ns]?|hyp|hypo"
_SUBTYPES = {
    "obstructive_": "obstru[ck]tiv(?:e|a|o)?|ostruttiv[ao]|obstr?|obs|o",
    "central_": "[cz]entrale?|cent|clearairway|c",
    "mixed_": "mixed|mixt[eao]|gemischte?|mist[ao]|mix|m",
    "": "unclassified|unknown|",
}
# Matched whole, without spaces, so that "possible apnea" and "no apnea" stay unknown.
_TYPE_PATTERNS: list[tuple[EpisodeType | Stage, str]] = [
    *(
        (EpisodeType(prefix + kind), f"(?:resp)?(?:(?:{subtype})(?:sleep)?(?:{word})|(?:{word})(?:{subtype}))")
        for prefix, subtype in _SUBTYPES.items()
        for kind, word in (("apnea", _APNEA), ("hypopnea", _HYPOPNEA))
    ),
    (EpisodeType.OBSTRUCTIVE_APNEA, "oa|ao|aobstru[ck]tiv[ea]?|aostruttiva"),
    (EpisodeType.CENTRAL_APNEA, "ca|a[cz]entrale?|clearairway"),
    (EpisodeType.MIXED_APNEA, "ma|amixt[ea]|amista|amixed|agemischt"),
    (EpisodeType.OBSTRUCTIVE_HYPOPNEA, "oh|hobstru[ck]tiv[ea]?|iostruttiva"),
    (EpisodeType.CENTRAL_HYPOPNEA, "ch|h[cz]entrale?"),
    (EpisodeType.MIXED_HYPOPNEA, "mh|hmixt[ea]|hmixed"),
    (EpisodeType.HYPOPNEA, "h"),
    (EpisodeType.RESPIRATORY_EVENT, "respiratoryevent|evenementrespiratoire|eventorespiratorio"),
    (EpisodeType.RERA, "(?:arousal)?rera|respiratoryeffortrelatedarousal|merer"),
    (EpisodeType.DESATURATION, "(?:s[pa]o2|o2|oxygen|relative|absolute)?(?:desat(?:ur[a-z]*)?|entsattigung)(?:spo2)?"),
    (
        EpisodeType.AROUSAL,
        "(?:eeg|asda|spontaneous|respiratory|micro)?arousal.*|microeveil.*|microdespertar|microrisveglio|weckreaktion",
    ),
    (EpisodeType.CHEYNE_STOKES, "(?:resp|respiration(?:de)?|respiracion(?:de)?|respirodi)?cheynestoke.*|csr|csb"),
    (
        EpisodeType.PERIODIC_BREATHING,
        "pb(?:event)?|periodic(?:breathing|respiration)|respirationperiodique|periodischeatmung|respiracionperiodica|respiroperiodico",
    ),
    (EpisodeType.ARTIFACT, "(?:spo2|sao2|respiratory|signal)?art[ei]fa(?:ct|kt|cto|tto)"),
    (EpisodeType.WAKE, "wakestretch"),
]
_STAGE_WORD = "(?:sleep|schlaf)?(?:stage|stade|stadium|stadio|estadio|fase)"
_STAGE_PATTERNS: list[tuple[EpisodeType | Stage, str]] = [
    (Stage.WAKE, f"(?:{_STAGE_WORD})?(?:w|wake|awake|eveil|veille|wach|vigilia|despierto|veglia)|{_STAGE_WORD}0"),
    (Stage.REM, f"(?:{_STAGE_WORD})?(?:r|rem|remsleep|sommeilparadoxal)"),
    *(
        (stage, f"(?:{_STAGE_WORD}(?:n|s|nrem)?|n|s|nrem|nonrem){digit}(?:sleep)?")
        for stage, digit in ((Stage.N1, "1"), (Stage.N2, "2"), (Stage.N3, "[34]"))
    ),
    (Stage.UNSCORED, f"{_STAGE_WORD}(?:unscored)?|unscored|notscored|movementtime"),
]


@lru_cache(maxsize=4096)
def meaning_of(label: str) -> EpisodeType | Stage:
    """EpisodeType.OTHER for a label that is not in the table."""
    # NSRR gives a concept and the source's own word, as `concept|word`.
    for part in label.split("|")[:2]:
        word = plain_words(part[:200]).replace(" ", "")
        for meaning, pattern in (*_TYPE_PATTERNS, *_STAGE_PATTERNS):
            if re.fullmatch(pattern, word):
                return meaning
    return EpisodeType.OTHER


def artifact_channel(label: str) -> str:
    """The signal that an artifact's label names, as in `SpO2 artifact`."""
    named = re.match(r"(?i)\s*(spo2|sao2|respiratory)", label)
    return named[1] if named else ""
