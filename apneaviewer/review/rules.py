"""Carrying a review over to other scoring rules or channels, without losing a decision of the reviewer's."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from apneaviewer.model import VERSION, Episode, Evidence, Provenance, Role, RuleSet, Scoring, Setting
from apneaviewer.model.language import english
from apneaviewer.review.edits import Edit
from apneaviewer.review.triage import apart_from, is_confirmed, undecided


def settings_with(settings: Mapping[str, Setting], rules: RuleSet) -> dict[str, Setting]:
    """The detector's settings, changed so that they choose these rules."""
    others = {name: value for name, value in settings.items() if name != "rules"}
    return (
        others
        | {"hypopnea_rule": f"{rules.desaturation_points:g}"}
        | ({"rules": "child"} if rules.for_children else {})
    )


def states_rules(scoring: Scoring) -> bool:
    """False where nobody has said by which rules it was scored, as for an imported file."""
    return scoring.provenance is not None and "hypopnea_rule" in scoring.provenance.parameters


def with_rules_of(scoring: Scoring, made: Provenance) -> Scoring:
    """The scoring under the rules of `made`. One that no detector made gets a provenance that names no detector."""
    own, rules = (
        scoring.provenance or Provenance("", {}, VERSION, made.channels),
        RuleSet.from_settings(made.parameters),
    )
    stated = replace(own, parameters=settings_with(own.parameters, rules), hypopnea_rule=rules.hypopnea_rule)
    return replace(scoring, provenance=stated)


def change_rules(scoring: Scoring, source: Scoring | None, detected: Scoring) -> Edit:
    """`detected` is the night as the detector scores it under the new rules.

    What nobody has looked at follows the detector. What the reviewer decided stays, except for an episode that only
    the old rules allow. All that is taken out becomes a near miss, and comes back as it was if the rules do.
    """
    assert detected.provenance
    old, new = RuleSet.of(scoring), RuleSet.of(detected)
    from_detector = bool(scoring.provenance and scoring.provenance.detector == detected.provenance.detector)
    found = {_place(episode): episode for episode in detected.episodes if episode.type.is_respiratory}
    has_spo2 = Role.SPO2 in detected.provenance.channels
    gains_spo2 = has_spo2 and scoring.provenance is not None and Role.SPO2 not in scoring.provenance.channels

    def may_be_confirmed(episode: Episode, rules: RuleSet) -> bool:
        """Where arousals count, a person's hypopnea may rest on one that was not marked."""
        return (has_spo2 and rules.arousals_count) or is_confirmed(episode, scoring, rules)

    def becomes_too_short(episode: Episode) -> bool:
        return old.shortest_s() <= episode.duration_s < new.shortest_s()

    def goes(episode: Episode) -> bool:
        if from_detector and not episode.is_seen:
            return _place(episode) not in found
        was_allowed = gains_spo2 or may_be_confirmed(episode, old)
        return becomes_too_short(episode) or (was_allowed and not may_be_confirmed(episode, new))

    def returns(episode: Episode) -> bool:
        if from_detector and not episode.is_seen:
            return _place(episode) in found
        left_for_its_dip = bool(episode.evidence and episode.evidence.only_by_3_point_rule)
        return may_be_confirmed(episode, new) and (left_for_its_dip or episode.duration_s >= new.shortest_s())

    def as_near_miss(episode: Episode) -> Episode:
        if old != new:
            verdict = english("It was in the review until the rules were changed, and it does not meet the new ones.")
        else:
            verdict = english("It was in the review until the channel roles were changed.")
        for_its_dip = old.arousals_count and not new.arousals_count and not becomes_too_short(episode)
        return replace(episode, evidence=Evidence(verdict, only_by_3_point_rule=for_its_dip), set_aside=True)

    def evidence_of(episode: Episode) -> Evidence | None:
        return found[_place(episode)].evidence if _place(episode) in found else None

    removed = [episode for episode in scoring.episodes if episode.counts and goes(episode)]
    gone = set(map(id, removed))
    kept = [episode for episode in scoring.episodes if id(episode) not in gone]
    set_aside = [episode for episode in scoring.near_misses if episode.set_aside]
    returning = undecided(filter(returns, set_aside), scoring, kept)
    added = [replace(episode, evidence=evidence_of(episode), set_aside=False) for episode in returning]
    aside = [*(episode for episode in set_aside if episode not in returning), *map(as_near_miss, removed)]
    if from_detector:
        deleted = apart_from(source.episodes if source else (), (*scoring.episodes, *set_aside))
        decided = [*kept, *added, *deleted, *(episode for episode in aside if episode.is_seen)]
        added += undecided(found.values(), scoring, decided)
        basis = replace(detected, near_misses=_in_order([*aside, *apart_from(detected.near_misses, aside)]))
    else:
        others = [episode for episode in scoring.near_misses if not episode.set_aside]
        basis = replace(with_rules_of(scoring, detected.provenance), near_misses=_in_order([*aside, *others]))
    # Evidence names the rule that an episode met. What the detector no longer finds is measured when it is shown.
    reworded = {e: replace(e, evidence=evidence_of(e)) for e in kept if e.type.is_respiratory and e.evidence}
    reworded = {old: new for old, new in reworded.items() if new != old}
    return Edit(english("Change the rules"), (*removed, *reworded), (*added, *reworded.values()), basis=basis)


def change_channels(scoring: Scoring, source: Scoring | None, detected: Scoring) -> Edit | None:
    """Like `change_rules`, after the roles were corrected. None unless the review rests on that detector's channels."""
    own, made = scoring.provenance, detected.provenance
    if not own or not made or own.detector != made.detector or own.channels == made.channels:
        return None
    return replace(change_rules(scoring, source, detected), action=english("Score with the corrected channels"))


def taken_out_and_added(edit: Edit) -> tuple[int, int]:
    """How many episodes a change of rules takes out and adds, apart from those that only get new evidence."""
    before, after = set(map(_place, edit.removed)), set(map(_place, edit.added))
    return len(before - after), len(after - before)


def _place(episode: Episode) -> tuple[float, float, str]:
    return round(episode.onset_s, 2), round(episode.duration_s, 2), episode.type


def _in_order(episodes: Sequence[Episode]) -> tuple[Episode, ...]:
    return tuple(sorted(episodes, key=lambda episode: episode.onset_s))
