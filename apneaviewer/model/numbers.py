"""Numbers as people read them. Every figure that the window or the report shows is written here."""


def format_number(value: float, decimals: int | None = 1, signed: bool = False) -> str:
    """With a true minus sign. `decimals=None` gives as many as the value needs, and `signed` also writes a plus."""
    digits = "g" if decimals is None else f".{decimals}f"
    return f"{value:{'+' if signed else ''}z{digits}}".replace("-", "−")
