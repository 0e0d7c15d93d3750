"""The language of the window and of the PDFs. What is written to the terminal stays English."""

from contextlib import AbstractContextManager

import click

from apneaviewer.model.catalogs import languages

language_option = click.option(
    "--language",
    type=click.Choice([*languages(), "system"], case_sensitive=False),
    envvar="APNEAVIEWER_LANGUAGE",
    help="By default, the one chosen in the window's menu, or else the system's.",
)


def in_language(given: str | None) -> AbstractContextManager[None]:
    from apneaviewer.gui.common.language import speaking
    from apneaviewer.gui.state.preferences import Preferences

    return speaking(given or Preferences().choices.language)
