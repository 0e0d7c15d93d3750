"""The options that say how a night's files are read. They are kept in click's context, so no command passes them on."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from apneaviewer.formats.tables.stages import STAGE_CODES
from apneaviewer.study.oximeters import Oximeter

Command = TypeVar("Command", bound=Callable[..., Any])
_CENTURY_S = 100 * 366 * 86_400


def _keep(context: click.Context, option: click.Parameter, value: object) -> None:
    context.meta[f"apneaviewer.{option.name}"] = value


def _kept(name: str) -> Any:
    return click.get_current_context().meta.get(f"apneaviewer.{name}")


def _option(*names: str, **settings: Any) -> Callable[[Command], Command]:
    return click.option(*names, expose_value=False, callback=_keep, **settings)


def stage_codes_option(command: Command) -> Command:
    return _option(
        "--stage-codes",
        type=click.Choice(list(STAGE_CODES), case_sensitive=False),
        help=f"What the numbers of a list of stages mean. {'. '.join(codes.title for codes in STAGE_CODES.values())}.",
    )(command)


def night_options(command: Command) -> Command:
    for option in (
        _option("--oximeter-offset", metavar="SECONDS", type=float, help="Move the oximeter's signals later."),
        _option("--oximeter", metavar="FILE", help="Take SpO2 and pulse from this file, placed by its clock."),
        stage_codes_option,
        _option("--whole-night", is_flag=True, help="Join the other files of the night to the one that is named."),
    ):
        command = option(command)
    return command


def checked_offset(offset_s: float, flag: str) -> float:
    if not abs(offset_s) < _CENTURY_S:
        raise click.BadParameter(f"{offset_s:g} is not a usable number of seconds", param_hint=flag)
    return offset_s


def stage_codes() -> str | None:
    return _kept("stage_codes")


def joining() -> dict[str, Any]:
    """The keyword arguments of `open_recording` that the options ask for."""
    path, offset_s = _kept("oximeter"), _kept("oximeter_offset")
    if offset_s is not None and not path:
        raise click.UsageError("--oximeter-offset needs --oximeter")
    oximeter = Oximeter(path, checked_offset(offset_s or 0.0, "--oximeter-offset")) if path else None
    return {"whole_night": bool(_kept("whole_night")), "oximeter": oximeter}


def opening() -> dict[str, Any]:
    """The same for `open_study`."""
    return joining() | {"stage_codes": stage_codes()}
