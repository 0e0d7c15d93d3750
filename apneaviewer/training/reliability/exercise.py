"""The blind exercise that a reference scorer sets."""

from dataclasses import replace

from apneaviewer.model import ApneaViewerError, Hypnogram, Recording, Role, Scoring, Stage
from apneaviewer.model.language import english
from apneaviewer.training.case import Case, Task
from apneaviewer.training.cases import exercise_case
from apneaviewer.training.reliability.comparing import tasks_done
from apneaviewer.training.reliability.entries import Entry
from apneaviewer.training.reliability.record import USUAL_EPOCHS

_NEEDS = {Task.STAGES: Role.EEG, Task.AROUSALS: Role.EEG, Task.LEG_MOVEMENTS: Role.LEG}


def possible_tasks(recording: Recording, gold: Scoring) -> tuple[Task, ...]:
    """What the gold scoring holds and the channels show."""
    done = tasks_done(Entry.of(gold))
    return tuple(task for task in Task if task in done and (task not in _NEEDS or recording.channel(_NEEDS[task])))


def reliability_case(
    recording: Recording, gold: Scoring, tasks: tuple[Task, ...], first_epoch: int, epochs: int = USUAL_EPOCHS
) -> Case:
    """Consecutive epochs from `first_epoch`, which counts from 1."""
    grid = gold.hypnogram or Hypnogram(())
    first = grid.epoch_at(0) + first_epoch - 1
    stages = grid.over(first, first + epochs)
    if stages.end_s - grid.epoch_s / 2 > recording.duration_s:
        text = english("The night does not have {count} epochs from epoch {first} on.")
        raise ApneaViewerError(text.format(count=epochs, first=first_epoch))
    if Task.STAGES in tasks and (stages.confidence or stages.stages.count(Stage.UNSCORED) * 2 > epochs):
        raise ApneaViewerError(english("Stage or confirm these epochs in the gold scoring first."))
    span = (max(0.0, stages.start_s), stages.end_s)
    case = exercise_case(recording, gold, span, tasks=tasks)
    # A scorer must see the very epochs that the gold scoring has, wherever the excerpt begins.
    start_s = stages.start_s - span[0] + case.span[0]
    key = replace(case.key, hypnogram=gold.hypnogram and replace(stages, start_s=start_s))
    return replace(case, key=key, title=english("Reliability, {count} epochs").format(count=epochs))
