"""`apneaviewer [RECORDING]`: the window."""

from pathlib import Path

import click

from apneaviewer.cli.language import language_option
from apneaviewer.cli.opening import night_options, opening
from apneaviewer.cli.options import FILE, note
from apneaviewer.gui.application import NoWindowError, ensure_application
from apneaviewer.model.importing import collector_paused
from apneaviewer.training.file_kinds import is_training_file

_DEMO_PICTURE = Path("apneaviewer-demo.png")


def _demo_in_words(eeg: bool) -> None:
    from apneaviewer.cli.snapshot import PAGE_S, PICTURE_SIZE
    from apneaviewer.review.triage import busiest_page
    from apneaviewer.study.opening import demo_study

    study = demo_study(eeg)
    scoring = study.detect()
    summary = study.summarize(scoring)
    click.echo(f"A simulated night, scored by {scoring.name}: {', '.join(summary.headline())}")
    try:
        ensure_application(headless=True)
    except NoWindowError as error:
        note(f"no picture was saved: {error}")
        return
    from apneaviewer.gui.snapshot import save_snapshot

    save_snapshot(_DEMO_PICTURE, study, scoring, busiest_page(scoring, PAGE_S), PAGE_S, PICTURE_SIZE)
    click.echo(f"A picture of one page is in {_DEMO_PICTURE.absolute()}")


@click.command()
@click.argument("recording", required=False, type=FILE)
@click.argument("results", nargs=-1, type=FILE)
@click.option("--scoring", "scorings", multiple=True, type=FILE, help="A further scoring or review to show.")
@click.option("--demo", is_flag=True, help="Open a simulated night.")
@click.option("--eeg", is_flag=True, help="With --demo: the same night as a polysomnogram.")
@language_option
@night_options
def command(
    recording: Path | None,
    results: tuple[Path, ...],
    scorings: tuple[Path, ...],
    demo: bool,
    eeg: bool,
    language: str | None,
) -> int:
    """Open the window. This is what happens without a command.

    RECORDING may also be an exercise or a result file, which opens in the training window. With further RESULTS,
    it shows them as a class.
    """
    if recording and results and not is_training_file(recording):
        raise click.UsageError(f"{results[0]}: give one recording, and each scoring of it with --scoring")
    if demo and recording:
        raise click.UsageError("give a recording or --demo, not both")
    if eeg and not demo:
        raise click.UsageError("--eeg needs --demo")
    if scorings and not (recording or demo):
        raise click.UsageError("--scoring needs a recording")
    try:
        with collector_paused():
            ensure_application(headless=False)
            from apneaviewer.gui.shell.launch import run_window
    except NoWindowError as error:
        if recording and not is_training_file(recording):
            from apneaviewer.study.opening import open_recording

            open_recording(recording)  # a fault of the file, or a mistyped command, is the more useful news
        if not demo:
            raise NoWindowError(f"{error}. The commands of `apneaviewer --help` need no window") from error
        note(str(error))
        _demo_in_words(eeg)
        return 0
    return run_window(recording, (*results, *scorings), demo, eeg, language, **opening())
