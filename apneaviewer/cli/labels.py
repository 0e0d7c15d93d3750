"""`apneaviewer labels`."""

import click

from apneaviewer.formats.common.labels import known_meaning
from apneaviewer.formats.common.mapped_labels import MEANINGS, Meaning, map_labels, mapped_labels, name_of
from apneaviewer.model import EpisodeType


def _change(pair: str) -> tuple[str, Meaning | None]:
    label, has_sign, name = (part.strip() for part in pair.rpartition("="))
    if not (label and has_sign):
        raise click.UsageError(f"{pair!r} is not of the form LABEL=TYPE")
    if name and name not in MEANINGS:
        raise click.UsageError(f"there is no type {name!r}; the types are {', '.join(MEANINGS)}")
    if name and (known := known_meaning(label)) is not EpisodeType.OTHER:
        raise click.UsageError(f"{label!r} is known already, as {name_of(known)}")
    return label, MEANINGS.get(name)


@click.command()
@click.argument("pairs", metavar="[LABEL=TYPE]...", nargs=-1)
def command(pairs: tuple[str, ...]) -> None:
    """Say what unknown labels mean, once for all files, and list what has been said.

    TYPE is a type of the episode table, such as hypopnea or stage_n3. `other` leaves a label uncounted without a
    note, and no type at all forgets it.
    """
    if pairs:
        map_labels(dict(map(_change, pairs)))
    for label, meaning in mapped_labels().items():
        click.echo(f"{label}={name_of(meaning)}")
