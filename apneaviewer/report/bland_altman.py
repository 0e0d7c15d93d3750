"""The Bland-Altman plot of a cohort's index against its references'."""

from collections.abc import Mapping
from pathlib import Path

from apneaviewer.cohort.pooling import IndexAgreement
from apneaviewer.model.language import english, tr, translate
from apneaviewer.model.numbers import format_number
from apneaviewer.report.axes import GRID, Axes, round_ticks
from apneaviewer.report.page import ACCENT, BODY, CENTER, HEADING, INK, QUIET, SMALL, Page, write_pdf

_TITLE = english("Bland-Altman plot of the index")
_WIDTH, _HEIGHT = 480, 340


def write_bland_altman(path: Path, agreements: Mapping[str, IndexAgreement]) -> None:
    """One plot for each detector, side by side and to one scale."""
    write_pdf(path, [bland_altman_page(agreements)], translate(_TITLE))


def bland_altman_page(agreements: Mapping[str, IndexAgreement]) -> Page:
    page = Page(_WIDTH * len(agreements), _HEIGHT)
    reach = 1.2 * max(1.0, *(abs(y) for each in agreements.values() for y in (*each.differences, *(each.limits or ()))))
    highest = 1.1 * max(5.0, *(mean for each in agreements.values() for mean in each.means))
    page.text(20, 20, translate(_TITLE), HEADING)
    for place, (detector, agreement) in enumerate(agreements.items()):
        axes = Axes(page, 44 + place * _WIDTH, 62, 356, 236, (0.0, highest), (-reach, reach))
        _draw(page, axes, agreement, detector)
    return page


def _draw(page: Page, axes: Axes, agreement: IndexAgreement, detector: str) -> None:
    means, differences = agreement.means, agreement.differences
    limits = zip((tr("−1.96 SD"), tr("+1.96 SD")), agreement.limits or (), strict=False)
    lines, left = {tr("bias"): agreement.bias} | dict(limits), axes.left - 24
    page.text(
        left, 34, tr("One dot for each night with a timed reference; n = {count}").format(count=len(means)), QUIET
    )
    page.text(left, 52, tr("{detector} less reference, per hour").format(detector=detector), BODY)
    across = tr("Mean of {detector} and reference, per hour").format(detector=detector)
    page.text(axes.left + axes.width / 2, axes.bottom + 24, across, BODY, CENTER)
    for tick in round_ticks(*axes.y_range, 8):
        axes.level(tick, format_number(tick, None))
    for tick in round_ticks(*axes.x_range, 8):
        page.line((axes.x(tick), axes.top), (axes.x(tick), axes.bottom), color=GRID, width=0.4)
        page.text(axes.x(tick), axes.bottom + 8, format_number(tick, None), SMALL, CENTER)
    axes.frame()
    for (name, value), side in zip(lines.items(), (0, 1, -1), strict=False):
        y, bias_y = axes.y(value), axes.y(agreement.bias)
        page.line((axes.left, y), (axes.right, y), color=INK, width=0.7, dashed=bool(side))
        label = f"{name}: {format_number(value, signed=True)}"
        page.text(axes.right + 4, bias_y + side * max(abs(y - bias_y), 9), label, SMALL)
    for mean, difference in zip(means, differences, strict=True):
        page.dot(axes.x(mean), axes.y(difference), 3, ACCENT)
