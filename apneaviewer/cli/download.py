"""`apneaviewer download`."""

import click
from tqdm import tqdm

from apneaviewer.formats.wfdb.physionet import download_record
from apneaviewer.formats.wfdb.physionet_catalog import Database, find_records


def _download(database: Database, record: str) -> None:
    with tqdm(total=100, desc=record, leave=False, disable=None, bar_format="{l_bar}{bar}| {remaining}") as bar:
        path = download_record(database, record, lambda share: bar.update(round(100 * share) - bar.n))
    click.echo(path)


@click.command()
@click.argument("name", metavar="DATABASE[/RECORD]")
def command(name: str) -> None:
    """Fetch a scored night from PhysioNet, such as ucddb/ucddb002, apnea-ecg/a01r or slpdb/slp60.

    A database's name alone fetches all of its records with breathing signals. Prints the path of each, then what to
    cite and the license. Records that are already in the cache are not fetched again.
    """
    database, records = find_records(name)
    for record in records:
        _download(database, record)
    click.echo("\n".join(database.credit))
