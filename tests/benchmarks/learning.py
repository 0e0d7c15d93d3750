"""`./run bench learn`: learns from 100 simulated nights of 8 h, and scores another with the model."""

import sys
import time
from pathlib import Path

from tests.benchmarks.measuring import peak_memory_mb, report, run_probe
from tests.cohort.learning.laboratory import write_scored_night

NIGHTS = 100
_PROFILES = ("normal", "mild", "moderate", "severe")


def write_nights(folder):
    for seed in range(NIGHTS + 1):
        path = Path(folder, "nights", f"{seed}.edf") if seed < NIGHTS else Path(folder, "unseen.edf")
        write_scored_night(path, seed, hours=8, profile=_PROFILES[(seed + 3) % len(_PROFILES)])


def learn(folder):
    from apneaviewer.cli import run

    if run(["learn", f"{folder}/nights", "--output", f"{folder}/lab.apnea-model"]):
        sys.exit(1)
    report(cpu_s=time.process_time(), memory_mb=peak_memory_mb())


def score(folder):
    from apneaviewer import open_study

    began, began_cpu = time.perf_counter(), time.process_time()
    open_study(f"{folder}/unseen.edf").detect("learned", {"model": f"{folder}/lab.apnea-model"})
    report(scoring_s=time.perf_counter() - began, cpu_s=time.process_time() - began_cpu)


if __name__ == "__main__":
    run_probe({"write_nights": write_nights, "learn": learn, "score": score})
