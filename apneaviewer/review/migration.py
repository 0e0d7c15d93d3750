"""Bringing a review file of an older format version up to date."""

from typing import Any


def migrate_review(version: int, content: dict[str, Any]) -> dict[str, Any]:
    """Version 1 stored no figures with a signature. Its seal fixes the channels, and holds nothing else."""
    info = content["scoring"].get("review", {})
    if info.get("signed_at"):
        info["seal"] = {"roles": content.get("roles", {})}
    return content
