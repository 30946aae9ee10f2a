import pytest

from respiro_tf.recipe.schema import Stage
from respiro_tf.training.engine.schedule import learning_rate
from respiro_tf.training.engine.time_budget import Pace


def test_schedules():
    cosine, step = Stage(learning_rate=1, decay="cosine", warmup=0.2), Stage(learning_rate=1, decay="step")
    assert [learning_rate(cosine, p) for p in (0.1, 0.2, 0.6, 1)] == pytest.approx([0.5, 1, 0.5, 0])
    assert [learning_rate(step, p) for p in (0.66, 0.67)] == pytest.approx([1, 0.1])


def test_a_pace_meets_its_deadline_when_the_machine_slows_down():
    pace, now = Pace(deadline=600, step_seconds=0.1, between_seconds=5), 0.0
    epochs = pace.epochs(now, scheduled=100, steps_per_epoch=1000)
    for epoch in range(epochs):
        seconds = 0.1 if epoch < 4 else 0.2
        now += pace.steps(now, epochs_left=epochs - epoch, most=10**6) * seconds + 5
        pace.step_seconds = seconds
    assert (epochs, now) == (12, pytest.approx(600, abs=1))
    assert Pace(600, 0.1, 1).epochs(0, scheduled=30, steps_per_epoch=10) == 30


def test_slow_validation_is_done_once():
    assert Pace(60, step_seconds=1, between_seconds=25).epochs(0, scheduled=200, steps_per_epoch=50) == 1
