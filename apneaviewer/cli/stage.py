"""`apneaviewer stage`: a draft of the sleep stages."""

from collections import Counter
from pathlib import Path

import click

from apneaviewer.analysis.staging import StagingState
from apneaviewer.cli.opening import night_options, opening
from apneaviewer.cli.options import FILE, channels_option, note, recording_argument
from apneaviewer.formats.writing import export_format, write_scoring
from apneaviewer.model import ApneaViewerError, FormatError, Stage
from apneaviewer.study.opening import open_study


@click.command()
@recording_argument
@night_options
@click.option(
    "--output", "-o", metavar="FILE", type=FILE, required=True, help="A .csv file, with each epoch's confidence."
)
@channels_option
def command(recording_path: Path, output: Path, channels: dict[str, str]) -> None:
    """Draft the sleep stages from the EEG, with yasa. Needs the extra `staging`."""
    export_format(output)
    study = open_study(recording_path, channels, **opening())
    try:
        draft = study.draft_stages()
    except FormatError:
        raise  # it names the file already
    except ApneaViewerError as error:
        raise ApneaViewerError(f"{recording_path}: {error}") from error
    assert draft.hypnogram and draft.provenance
    for text in (*draft.notes, *write_scoring(output, draft, study.recording)):
        note(text)
    counts = Counter(draft.hypnogram.stages)
    shares = ", ".join(f"{stage} {counts[stage]}" for stage in Stage if counts[stage])
    doubtful = len(StagingState.of(study.recording, draft, draft.hypnogram).doubtful)
    click.echo(f"{output}: an automatic draft from {', '.join(draft.provenance.channels.values())}, to be checked")
    click.echo(f"{counts.total()} epochs ({shares}), {doubtful} of them doubtful")
