"""The electrodes that a channel's label names, and the units of voltage."""

import re

_SCALP = r"(?:fp|af|fc|ft|cp|tp|po|[fctpo])(?:z|10|[1-9])"
_ELECTRODE = rf"{_SCALP}|[ma][12]|e[12]|[lr]oc"
_SYNONYMS = {"A1": "M1", "A2": "M2", "LOC": "E1", "ROC": "E2"}
_MICROVOLTS = {"v": 1e6, "volt": 1e6, "mv": 1e3, "uv": 1.0, "μv": 1.0, "microv": 1.0, "nv": 1e-3}

MASTOIDS = ("M1", "M2")
EYES = ("E1", "E2")


def electrodes_in(label: str) -> tuple[str, ...]:
    """In today's names: `EEG C3-A2` and `C3A2` give C3 and M2, and the referential `C3-Ref` gives C3."""
    words = re.findall(r"[^\W_]+", label.casefold())
    found = [re.fullmatch(rf"({_ELECTRODE})({_ELECTRODE})?", word) for word in words]
    names = [name.upper() for match in found if match for name in match.groups() if name]
    return tuple(_SYNONYMS.get(name, name) for name in names)


def microvolts_per_unit(unit: str) -> float | None:
    """What a value in this unit is multiplied by to give µV. None if the unit is no voltage."""
    return _MICROVOLTS.get(unit.strip().casefold())
