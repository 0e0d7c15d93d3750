"""`python -m tests.benchmarks.stops NIGHT...`: how much of each night's reference the first stops of a review recover.

The reviewer is a program that knows the reference. It adopts a possible miss that pairs with an episode which the
review lacks, rejects an episode that pairs with none, and moves no edge.
"""

import sys
from dataclasses import dataclass

from apneaviewer import open_study
from apneaviewer.analysis.agreement_result import Counts
from apneaviewer.analysis.pairing import LEAST_IOU, pair_spans, spans_of
from apneaviewer.model import Status
from apneaviewer.review import edits
from apneaviewer.review.review import Review
from apneaviewer.study.misses import likely_misses, next_stop

STOPS = 50


@dataclass(frozen=True)
class State:
    pairs: Counts
    index: float

    @classmethod
    def of(cls, study, scoring):
        return cls(study.compare(scoring).pairs, study.summarize(scoring).index)


def reviewed(study, detected, stops, with_episodes=True):
    """The review after that many stops in the order of `F`. Without episodes, the table lists only possible misses."""
    review, after_episode = Review.start("program", detected, study.vitals, study.hypnogram), False
    for _ in range(stops):
        scoring = review.scoring
        waiting = [e for e in scoring.episodes if with_episodes and e.counts and e.status is Status.UNREVIEWED]
        misses = likely_misses(study, scoring, review.source)
        if not waiting and not misses:
            break
        stop, marks = next_stop(study, scoring, waiting, misses, after_episode), study.compare(scoring).marks
        if after_episode := stop in waiting:
            review.apply(edits.set_status([stop], Status.REJECTED if marks.get(stop) == "extra" else Status.ACCEPTED))
        else:
            lacking = [episode for episode, mark in marks.items() if mark == "missed"]
            is_real = pair_spans(spans_of([stop]), spans_of(lacking), LEAST_IOU)
            review.apply(edits.adopt([stop]) if is_real else edits.dismiss(stop))
    return review.scoring


def main(paths):
    print("| Night | Review | Reference found | Recovered | Extra | F1 | Index |\n|---|---|---|---|---|---|---|")
    for path in paths:
        study = open_study(path)
        detected = study.detect()
        before = State.of(study, detected)
        states = {
            "None": before,
            f"{STOPS} stops of `F`": State.of(study, reviewed(study, detected, STOPS)),
            f"{STOPS} possible misses": State.of(study, reviewed(study, detected, STOPS, with_episodes=False)),
        }
        night = f"{study.recording.name}, reference {study.summarize(study.reference).index:.1f}"
        for name, state in states.items():
            pairs, first = state.pairs, state is before
            recovered = "" if first else f"{pairs.tp - before.pairs.tp} of {before.pairs.fn}"
            found, f1 = f"{pairs.tp} of {pairs.tp + pairs.fn}", pairs.measures()["f1"]
            print(f"| {night * first} | {name} | {found} | {recovered} | {pairs.fp} | {f1:.2f} | {state.index:.1f} |")


if __name__ == "__main__":
    main(sys.argv[1:])
