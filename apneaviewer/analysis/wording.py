"""The indices as people read them, the same in the window, the terminal and the report."""

from apneaviewer.analysis.indices import Indices, Tally
from apneaviewer.analysis.sleep import STAGE_ORDER
from apneaviewer.model import EpisodeType, Position, Stage
from apneaviewer.model.clock import format_duration
from apneaviewer.model.language import english, tr, tr_plural, translate
from apneaviewer.model.numbers import format_number
from apneaviewer.model.rule_set import ADULT_4

Rows = list[tuple[str, str]]

NOT_AVAILABLE = english("not available")
_PATTERNS = (EpisodeType.CHEYNE_STOKES, EpisodeType.PERIODIC_BREATHING)
"""These are given by their time, not by their number."""


def not_available() -> str:
    return translate(NOT_AVAILABLE)


def shown(value: float | None, unit: str = "", decimals: int = 1) -> str:
    """A figure with its unit, or the words for an unknown one."""
    return not_available() if value is None else f"{format_number(value, decimals)} {unit}".strip()


def hours_used(summary: Indices) -> str:
    return hours_in_words(summary.hours, summary.has_stages)


def hours_in_words(hours: float, of_sleep: bool) -> str:
    text = tr("{hours} h of sleep") if of_sleep else tr("{hours} h of monitoring")
    return text.format(hours=format_number(hours, 2))


def index_in_words(summary: Indices) -> str:
    """Such as "AHI 34.2 severe"."""
    return " ".join(filter(None, (translate(summary.index_name), shown(summary.index), severity_in_words(summary))))


def severity_in_words(summary: Indices) -> str:
    """Empty where there is none."""
    return translate(summary.severity or "")


def rule_name(summary: Indices) -> str:
    """The rule in a few words. It is always named, even if only as unknown."""
    if summary.rule_known and summary.rules.for_children:
        return tr("children's rules")
    if summary.rule_known:
        return tr("{points} % rule").format(points=format_number(summary.rules.desaturation_points, None))
    rule = translate(summary.hypopnea_rule) if summary.hypopnea_rule else tr("rule unknown")
    return tr("{rule}, children's bands").format(rule=rule) if summary.rules.for_children else rule


def caution_lines(summary: Indices) -> list[str]:
    """Each caution in full."""
    return [translate(caution.text) for caution in summary.cautions]


def apneic_windows(summary: Indices) -> str:
    """Empty unless the scoring labels windows."""
    if not (windows := summary.windows):
        return ""
    return tr("{apneic} of {judged} windows apneic").format(apneic=windows.apneic, judged=windows.judged)


def _counts(summary: Indices) -> str:
    tallies = (summary.apneas, summary.hypopneas, summary.by_type.get(EpisodeType.RESPIRATORY_EVENT))
    apneas, hypopneas, events = (tally.count if tally else 0 for tally in tallies)
    phrases = (
        (tr_plural("{count} apnea", "{count} apneas", apneas), apneas),
        (tr_plural("{count} hypopnea", "{count} hypopneas", hypopneas), hypopneas),
        (tr_plural("{count} event", "{count} events", events), events),
    )
    return ", ".join(phrase.format(count=count) for phrase, count in phrases if count)


def headline(summary: Indices) -> list[str]:
    """The main figures as short phrases, the index first."""
    if summary.windows and not summary.total:
        phrases = [apneic_windows(summary), tr("no index from windows")]
    else:
        parts = [f"{part.name} {shown(part.indices.index)}" for part in summary.parts]
        phrases = [phrase for phrase in (index_in_words(summary), *parts, _counts(summary)) if phrase]
        phrases.append(hours_used(summary))
    if oxygen := summary.oxygen:
        phrases += [
            tr("ODI (4 %) {index}").format(index=shown(oxygen.odi_4))
            if summary.rule_known and summary.rules == ADULT_4
            else tr("ODI {index}").format(index=shown(oxygen.odi_3)),
            tr("lowest SpO2 {percent}").format(percent=shown(oxygen.lowest, "%", 0)),
            tr("below 90 % {time}").format(time=format_duration(oxygen.below_90_s)),
        ]
        if oxygen.hypoxic_burden is not None:
            phrases.append(tr("hypoxic burden {burden}").format(burden=shown(oxygen.hypoxic_burden, "%·min/h", 0)))
    return phrases


def _count(tally: Tally | None) -> str:
    return f"{tally.count} ({shown(tally.index, '/h')})" if tally else not_available()


def further_index_rows(summary: Indices) -> Rows:
    """The index under both adult rules, if either is known, and the RDI, if RERAs are scored."""
    rows = []
    if summary.index_3 is not None or summary.index_4 is not None:
        for points, index in ((3, summary.index_3), (4, summary.index_4)):
            name = tr("{index}, {points} % rule").format(index=translate(summary.index_name), points=points)
            rows.append((name, shown(index, "/h")))
    return rows + ([] if summary.rdi is None else [(tr("RDI, with RERAs"), shown(summary.rdi, "/h"))])


def _index_rows(summary: Indices) -> Rows:
    rows = [
        (translate(summary.index_name), shown(summary.index, "/h")),
        (tr("Severity"), severity_in_words(summary) or not_available()),
        *([(tr("Bands"), tr("for children"))] if summary.rules.for_children else []),
        (tr("Hours used"), hours_used(summary)),
        (tr("Hypopnea rule"), translate(summary.hypopnea_rule or NOT_AVAILABLE)),
        *further_index_rows(summary),
    ]
    if windows := summary.windows:
        share = tr("{part} of {whole}").format(part=windows.apneic, whole=windows.judged)
        rows.append((tr("Apneic windows"), share))
    return rows


def episode_tallies(summary: Indices) -> list[tuple[str, Tally | None, bool]]:
    """Name, tally, and whether it is a sum. Each sum is followed by its types, indented."""
    lines: list[tuple[str, Tally | None, bool]] = []
    types = summary.by_type
    untyped = {EpisodeType.APNEA: tr("Apnea, no subtype"), EpisodeType.HYPOPNEA: tr("Hypopnea, no subtype")}
    for name, tally, kinds in (
        (tr("Apneas"), summary.apneas, [kind for kind in types if kind.is_apnea]),
        (tr("Hypopneas"), summary.hypopneas, [kind for kind in types if kind.is_hypopnea]),
    ):
        lines.append((name, tally, True))
        if any(kind not in untyped for kind in kinds):
            lines += [(f"  {untyped.get(kind) or translate(kind.label)}", types[kind], False) for kind in kinds]
    if events := types.get(EpisodeType.RESPIRATORY_EVENT):
        lines.append((tr("Respiratory events"), events, True))
    return [*lines, (tr("All episodes"), summary.total, True)]


def _duration_rows(summary: Indices) -> Rows:
    return [
        (name, f"{shown(tally.mean_duration_s, 's', 0)} / {shown(tally.longest_duration_s, 's', 0)}")
        for name, tally, _ in episode_tallies(summary)
        if tally and tally.count
    ]


def other_rows(summary: Indices) -> Rows:
    """What is scored but is no part of the index."""
    rows = [
        (translate(kind.label), format_duration(t.count * (t.mean_duration_s or 0)) if kind in _PATTERNS else _count(t))
        for kind, t in summary.other_types.items()
    ]
    return rows + ([(tr("Outside the hours used"), str(summary.not_counted))] if summary.not_counted else [])


def split_tallies(summary: Indices) -> list[tuple[str, Tally | None]]:
    """By stage and by position. The positions that make up non-supine follow it, indented."""
    others = summary.by_position.items()
    return [
        (tr("REM"), summary.rem),
        (tr("Non-REM"), summary.non_rem),
        (translate(Position.SUPINE.label), summary.supine),
        (tr("Non-supine"), summary.non_supine),
        *((f"  {translate(position.label)}", tally) for position, tally in others if position is not Position.SUPINE),
    ]


def _index_with_count(tally: Tally | None) -> str:
    if not tally or tally.index is None:
        return not_available()
    text = tr("{index} /h ({count} in {hours} h)")
    return text.format(index=shown(tally.index), count=tally.count, hours=format_number(tally.hours, 2))


def split_rows(summary: Indices) -> Rows:
    return [(name, _index_with_count(tally)) for name, tally in split_tallies(summary)]


def _minutes(seconds: float | None) -> str:
    return shown(None if seconds is None else seconds / 60, "min")


def oxygen_rows(summary: Indices) -> Rows:
    if not (oxygen := summary.oxygen):
        return [(tr("SpO2"), not_available())]

    def time_and_share(seconds: float) -> str:
        time = shown(seconds, "s", 0) if 0 < seconds < 60 else _minutes(seconds)
        return f"{time} ({shown(seconds / 36 / oxygen.hours, '%')})"

    return [
        (tr("ODI, 3 points"), shown(oxygen.odi_3, "/h")),
        (tr("ODI, 4 points"), shown(oxygen.odi_4, "/h")),
        (tr("Mean SpO2"), shown(oxygen.mean, "%")),
        (tr("Lowest SpO2"), shown(oxygen.lowest, "%", 0)),
        (tr("Below 90 %"), time_and_share(oxygen.below_90_s)),
        (tr("At or below 88 %"), time_and_share(oxygen.at_or_below_88_s)),
        (tr("Delta index"), shown(oxygen.delta_index, decimals=2)),
        (tr("Hypoxic burden"), shown(oxygen.hypoxic_burden, "%·min/h")),
        (tr("Valid SpO2"), hours_in_words(oxygen.hours, summary.has_stages)),
    ]


def pulse_rows(summary: Indices) -> Rows:
    if not (pulse := summary.pulse):
        return [(tr("Pulse"), not_available())]
    figures = {tr("Mean pulse"): pulse.mean, tr("Lowest pulse"): pulse.lowest, tr("Highest pulse"): pulse.highest}
    return [(name, shown(value, "/min", 0)) for name, value in figures.items()]


def sleep_rows(summary: Indices) -> Rows:
    """Empty without a hypnogram."""
    if not (sleep := summary.sleep):
        return []
    return [
        (tr("Time in bed") if sleep.lights_known else tr("Time in bed, as staged"), _minutes(sleep.time_in_bed_s)),
        (tr("Sleep time"), _minutes(sleep.sleep_s)),
        (tr("Sleep efficiency"), shown(sleep.efficiency, "%")),
        (tr("Sleep latency"), _minutes(sleep.latency_s)),
        (tr("REM latency"), _minutes(sleep.rem_latency_s)),
        (tr("Wake after sleep onset"), _minutes(sleep.wake_after_onset_s)),
        *([(tr("Not staged"), _minutes(sleep.unscored_s))] if sleep.unscored_s >= 3 else []),
        *(
            (
                tr("REM") if stage is Stage.REM else stage.value,
                f"{_minutes(sleep.stage_s[stage])} ({shown(sleep.stage_percent[stage], '%')})",
            )
            for stage in STAGE_ORDER
            if stage in sleep.stage_percent
        ),
        (tr("Arousal index"), shown(sleep.arousal_index, "/h")),
    ]


def time_rows(summary: Indices) -> Rows:
    """From the recording's length down to the hours used."""
    time = summary.time
    losses = {
        tr("Outside the analysis"): time.outside_analysis_s,
        tr("Gaps"): time.gaps_s,
        tr("No signal"): time.no_signal_s,
        tr("Artifact or marked wake"): time.excluded_s,
    }
    return [
        (tr("Recording"), format_duration(time.recording_s)),
        *((name, f"− {format_duration(seconds)}") for name, seconds in losses.items() if seconds >= 1),
        (tr("Monitoring"), format_duration(time.monitoring_s)),
        (tr("Sleep while monitored"), not_available() if time.sleep_s is None else format_duration(time.sleep_s)),
    ]


def part_rows(part: Indices, night: Indices) -> Rows:
    """The main figures of one part of the night. If the night has central apneas, every part gives its own."""
    oxygen, central = part.oxygen, []
    if part.apneas and EpisodeType.CENTRAL_APNEA in night.by_type:
        tally = part.by_type.get(EpisodeType.CENTRAL_APNEA)
        count = _count(tally) if tally else f"0 ({shown(0, '/h')})"
        central.append((f"  {translate(EpisodeType.CENTRAL_APNEA.label)}", count))
    return [
        (translate(part.index_name), shown(part.index, "/h")),
        (tr("Severity"), severity_in_words(part) or not_available()),
        (tr("Hours used"), hours_used(part)),
        *further_index_rows(part),
        (tr("Apneas"), _count(part.apneas)),
        *central,
        (tr("Hypopneas"), _count(part.hypopneas)),
        *((name, _index_with_count(tally)) for name, tally in split_tallies(part)[:4] if tally),
        (tr("ODI, 3 points"), shown(oxygen.odi_3 if oxygen else None, "/h")),
        (tr("Lowest SpO2"), shown(oxygen.lowest if oxygen else None, "%", 0)),
        (tr("Below 90 %"), _minutes(oxygen.below_90_s if oxygen else None)),
    ]


def groups(summary: Indices) -> list[tuple[str, Rows]]:
    """All figures, as titled groups of name and formatted value."""
    titled = [
        (tr("Index"), _index_rows(summary)),
        *((tr("Part: {name}").format(name=part.name), part_rows(part.indices, summary)) for part in summary.parts),
        (tr("Episodes"), [(name, _count(tally)) for name, tally, _ in episode_tallies(summary)]),
        (tr("Duration, mean / longest"), _duration_rows(summary)),
        (tr("Not in the index"), other_rows(summary)),
        (tr("By stage and position"), split_rows(summary)),
        (tr("Oxygen"), oxygen_rows(summary)),
        (tr("Pulse"), pulse_rows(summary)),
        (tr("Sleep"), sleep_rows(summary)),
        (tr("Time"), time_rows(summary)),
    ]
    return [(title, rows) for title, rows in titled if rows]
