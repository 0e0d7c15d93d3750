"""Where lessons, drill questions and exercises come from."""

from collections import Counter
from dataclasses import replace
from datetime import datetime
from random import Random

import pytest

from apneaviewer.model import AnalysisOptions, ApneaViewerError, EpisodeType, Role
from apneaviewer.simulation import simulate_night
from apneaviewer.study.opening import open_study
from apneaviewer.training.cases import Level, MeasuredCase, random_case, simulated_case
from apneaviewer.training.drill import CHOICES, DrillAnswer, choose_kind, real_question, simulated_question
from apneaviewer.training.lessons import StagedLesson, find_lessons, own_lessons_folder
from apneaviewer.training.marking import mark

LESSON = 'version = 1\ntitle = "Ours"\nscenes = ["sigh"]\n[[steps]]\ntext = "Look."\nchannels = ["thorax"]\n'


def test_every_lesson_points_at_its_trace():
    lessons, problems = find_lessons()
    assert (len(lessons), problems) == (10, [])
    for staged in map(StagedLesson.of, lessons):
        for step in staged.lesson.steps:
            start_s, end_s = staged.pointed_at(step)
            assert 0 <= start_s < end_s <= staged.measured.case.span[1]
            assert end_s - start_s < step.span_s
            assert "{" not in staged.text(step)


def test_a_teacher_adds_a_lesson_in_its_place():
    own_lessons_folder().mkdir()
    (own_lessons_folder() / "01b-ours.toml").write_text(LESSON)
    lesson = find_lessons()[0][1]
    assert (lesson.title, lesson.steps[0].channels) == ("Ours", (Role.THORAX,))


@pytest.mark.parametrize(
    "text",
    ["", "not = toml = at all", LESSON.replace("sigh", "yawn"), LESSON + "scene = 2", LESSON.replace("= 1", "= 2")],
)
def test_a_broken_lesson_is_named_and_spoils_no_other(text):
    own_lessons_folder().mkdir()
    (own_lessons_folder() / "broken.toml").write_text(text)
    lessons, (problem,) = find_lessons()
    assert len(lessons) == 10
    assert "broken.toml" in problem


def test_what_was_wrong_comes_back_until_it_is_learned():
    def share(answers):
        history, random = [DrillAnswer(datetime(2000, 1, 1), "a", None, right) for right in answers], Random(0)
        return Counter(choose_kind("abcd", history, random) for _ in range(600))["a"] / 600

    assert share([False, False]) > 0.6
    assert share([False, False, True, True, True, True]) == pytest.approx(0.25, abs=0.06)


def test_a_drill_question_has_one_right_answer():
    questions = [simulated_question(Level.HARD, (), seed) for seed in range(40)]
    assert {question.expected for question in questions} == {*CHOICES, None}
    for question in questions:
        assert [given for given in (*CHOICES, None) if question.answer(given).right] == [question.expected]
        assert "differ" not in question.explanation()


def test_questions_from_a_night_follow_its_key():
    night = simulate_night(1, 2)
    questions = [real_question(night.recording, night.truth, (), seed) for seed in range(15)]
    assert {None, EpisodeType.OBSTRUCTIVE_APNEA} <= {question.expected for question in questions}
    assert not any("differ" in question.explanation() for question in questions)


def test_a_random_stretch_stays_within_what_the_key_covers():
    night = simulate_night(1, 2)
    key = replace(night.truth, options=AnalysisOptions(1200, 1800))
    inside = [e.onset_s for e in key.episodes if e.counts and 1200 <= e.onset_s + e.duration_s / 2 <= 1800]
    mistakes = mark(MeasuredCase.of(random_case(night.recording, key, 10, seed=0)), []).mistakes
    assert [mistake.key.onset_s + 1080 for mistake in mistakes] == pytest.approx(inside)
    assert inside


@pytest.mark.parametrize(
    ("role", "types"),
    [(Role.SPO2, {EpisodeType.RESPIRATORY_EVENT}), (Role.THERMAL_FLOW, {EpisodeType.APNEA, EpisodeType.HYPOPNEA})],
)
def test_a_student_is_asked_only_what_the_channels_show(role, types):
    night = simulate_night(1, 2)
    recording = night.recording.with_roles({role: night.recording.roles[role]})
    marks = mark(MeasuredCase.of(random_case(recording, night.truth, 60, seed=0)), []).marks
    assert {kind for kind, _, _ in marks.by_type} == types


@pytest.mark.parametrize("minutes", [9, 61])
def test_an_exercise_lasts_10_to_60_minutes(minutes):
    with pytest.raises(ApneaViewerError, match="10 to 60 minutes"):
        simulated_case(Level.EASY, minutes, 0)


@pytest.mark.parametrize(("pattern", "by_window"), [("apnea-ecg/a01*.hea", True), ("cpap/**/*BRP.edf", False)])
def test_real_nights_make_cases(shared_data, pattern, by_window):
    study = open_study(min((shared_data / "nights").glob(pattern)))
    marks = mark(MeasuredCase.of(random_case(study.recording, study.reference, 15, seed=0)), []).marks
    assert (marks.by_window, marks.found) == (by_window, 0)
    assert marks.missed > 0
