"""A night's figures, with the ways to print them."""

from dataclasses import asdict
from typing import Any

from apneaviewer.analysis import wording
from apneaviewer.analysis.indices import Indices, Tally, WindowCount
from apneaviewer.model.rule_set import ADULT_3, SEVERITIES

__all__ = ["BAND_STARTS", "SEVERITIES", "Summary", "Tally", "WindowCount", "severity_of"]

BAND_STARTS = ADULT_3.band_starts
severity_of = ADULT_3.severity

_PLAIN = ("index_name", "index", "severity", "estimated", "hours", "hours_of", "hypopnea_rule", "not_counted")
_FURTHER_INDICES = ("index_3", "index_4", "rdi")
_GROUPS = ("time", "total", "apneas", "hypopneas", "rem", "non_rem", "supine", "non_supine", "windows")
_BY_NAME = ("by_type", "other_types", "by_position")


class Summary(Indices):
    """The indices of one scoring, with its severity and cautions. What is unknown is None, never 0."""

    def headline(self) -> list[str]:
        """The main figures as short phrases, the index first."""
        return wording.headline(self)

    def rows(self) -> list[tuple[str, list[tuple[str, str]]]]:
        """All figures, as titled groups of name and formatted value."""
        return wording.groups(self)

    def as_dict(self) -> dict[str, Any]:
        """All figures as plain values: what `detect --json` prints under `indices`."""
        return _as_dict(self)


def _as_dict(indices: Indices) -> dict[str, Any]:
    return {
        **{name: getattr(indices, name) for name in (*_PLAIN, *_FURTHER_INDICES)},
        "bands": list(indices.rules.band_starts),
        "cautions": [{"code": caution.code, "text": caution.text} for caution in indices.cautions],
        **{
            name: (group := getattr(indices, name)) and asdict(group) for name in (*_GROUPS, "oxygen", "pulse", "sleep")
        },
        **{name: {key.value: asdict(tally) for key, tally in getattr(indices, name).items()} for name in _BY_NAME},
        "parts": [
            {"name": part.name, "start_s": part.start_s, "end_s": part.end_s, **_as_dict(part.indices)}
            for part in indices.parts
        ],
        "notes": list(indices.notes),
    }
