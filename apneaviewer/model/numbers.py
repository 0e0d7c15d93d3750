"""Numbers as people read them. Every figure that the window or the report shows is written here."""

import re

from apneaviewer.model.language import local_decimal

_BEFORE_UNIT = re.compile(r"(?<=\d) (?=%|/h\b|(?:s|min|h)\b)")


def format_number(value: float, decimals: int | None = 1, signed: bool = False) -> str:
    """With a true minus sign. `decimals=None` gives as many as the value needs, and `signed` also writes a plus."""
    digits = "g" if decimals is None else f".{decimals}f"
    return local_decimal(f"{value:{'+' if signed else ''}z{digits}}".replace("-", "−"))


def format_significant(value: float, digits: int) -> str:
    """To so many significant digits."""
    return format_number(float(f"{value:.{digits}g}"), None)


def with_units_attached(text: str) -> str:
    """With a no-break space between a number and its unit, so that a line never ends between "80" and "%"."""
    return _BEFORE_UNIT.sub("\N{NO-BREAK SPACE}", text)
