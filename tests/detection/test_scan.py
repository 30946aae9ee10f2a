import numpy as np
import pytest
from made_frames import frames
from scipy import ndimage

from respiro_tf.corpus.tasks import TASKS, get_task
from respiro_tf.detection.detector import VerdictLine
from respiro_tf.detection.runs import smoothed, widened, without_short_runs
from respiro_tf.detection.scan import read_frames
from respiro_tf.detection.verdict import COVERED, NOT_A_CHEST


def scan(*stretches, task=TASKS["sound-4"], **values):
    return read_frames(frames(*stretches, task=task, **values), task)


def spans(timeline):
    return [(pytest.approx(e.start, abs=0.05), pytest.approx(e.end, abs=0.05), e.label) for e in timeline]


def test_the_filters_are_scipys():
    values = np.random.default_rng(0).random((300, 2))
    np.testing.assert_allclose(smoothed(values, 0.04), ndimage.uniform_filter1d(values, 5, 0, mode="nearest"))
    assert np.array_equal(widened(values > 0.9, 3), ndimage.binary_dilation(values > 0.9, np.ones((7, 1))))
    assert np.array_equal(
        without_short_runs(values > 0.3, 4), ndimage.binary_opening(values > 0.3, np.ones((4, 1)))
    )


def test_events_keep_their_edges_and_kinds():
    timeline = scan(
        ("crackle", 1.04, 1.8, 0.9), ("wheeze", 3, 4.52, 0.9), ("wheeze", 6, 7, 0.9), ("crackle", 6, 7, 0.8)
    )
    assert spans(timeline) == [(1.04, 1.8, "crackle"), (3, 4.52, "wheeze"), (6, 7, "both")]
    assert timeline.label == "both" and not timeline.uncertain


def test_a_crackle_within_a_wheeze_is_both_only_where_it_is():
    assert spans(scan(("wheeze", 1, 9, 0.9), ("crackle", 4, 4.32, 0.9))) == [
        (1, 4, "wheeze"),
        (4, 4.32, "both"),
        (4.32, 9, "wheeze"),
    ]


@pytest.mark.parametrize("task", ["sound-4", "sound-2", "sprsound-1-2"])
def test_events_never_overlap_and_their_probabilities_agree_with_their_labels(task):
    task, rng = TASKS[task], np.random.default_rng(0)
    drawn = frames(seconds=120, task=task, thresholds=rng.uniform(0.15, 0.5, len(task.sounds)).tolist())
    drawn.sounds[:] = np.repeat(rng.random((300, len(task.sounds))) ** 4, 10, axis=0)
    timeline = read_frames(drawn, task)
    assert len(timeline.events) > 20 and np.all(np.diff([(e.start, e.end) for e in timeline], axis=1) > 0)
    assert np.all(np.diff(np.ravel([(event.start, event.end) for event in timeline])) >= 0)
    for answer in (timeline, *timeline):
        assert max(answer.probabilities, key=answer.probabilities.get) == answer.label
        assert sum(answer.probabilities.values()) == pytest.approx(1)


def test_a_wheeze_with_either_crackle_is_sprsounds_seventh_label():
    timeline = scan(("wheeze", 1, 2, 0.9), ("coarse-crackle", 1, 2, 0.9), task=TASKS["sprsound-1-2"])
    assert spans(timeline) == [(1, 2, "wheeze+crackle")]


def test_an_event_is_the_same_in_a_long_normal_recording():
    short, long = (scan(("wheeze", 2, 3, 0.6), ("wheeze", 6, 7, 0.6), seconds=n) for n in (10, 1800))
    assert (short.label, long.label) == ("wheeze", "normal")
    assert len(short.events) == 2 and short.events == long.events


def test_each_sound_is_decided_by_its_own_threshold():
    lines = [VerdictLine(threshold=0.1, slope=2), VerdictLine(threshold=0.6, slope=3)]
    timeline = scan(
        ("crackle", 0, 10, 0.2), ("wheeze", 0, 10, 0.3), ("interference", 0, 10, 0), verdict=lines
    )
    crackle, wheeze = 4 / (1 + 4), 0.125 / (1 + 0.125)  # The odds are 2 ** 2 and 0.5 ** 3.
    assert timeline.label == "crackle"
    assert timeline.probabilities["both"] == pytest.approx(crackle * wheeze, abs=1e-5)
    assert timeline.probabilities["normal"] == pytest.approx((1 - crackle) * (1 - wheeze), abs=1e-5)
    assert scan(("crackle", 0, 10, 0.11), verdict=lines).uncertain


def test_a_frame_under_talk_counts_half_as_much():
    talked_over = scan(("wheeze", 0, 10, 0.4), ("crackle", 0, 10, 0.02), ("interference", 0, 10, 1))
    quiet = scan(("wheeze", 0, 10, 0.2), ("interference", 0, 10, 0))
    assert talked_over.probabilities == pytest.approx(quiet.probabilities)


def test_interference_is_joined_over_short_pauses():
    timeline = scan(("interference", 1, 2, 0.9), ("interference", 2.2, 3, 0.9), ("covered", 8, 9, 0.9))
    assert [(span.start, span.end) for span in timeline.interference] == [(1, 3), (8, 9)]
    assert timeline.label == "normal"


def test_the_usable_stretch_is_judged_and_the_rest_is_marked():
    timeline = scan(("wheeze", 2, 4, 0.9), ("not-a-chest", 9, 40, 1), ("crackle", 10, 40, 0.9), seconds=40)
    assert (timeline.label, spans(timeline)) == ("wheeze", [(2, 4, "wheeze")])
    assert [(span.start, span.end) for span in timeline.interference] == [(pytest.approx(9, abs=0.1), 40)]
    assert timeline.warnings[0].startswith("78% of the sound")


@pytest.mark.parametrize(
    ("stretches", "reason"),
    [
        ([("covered", 0, 8, 0.9), ("wheeze", 8, 10, 0.9)], COVERED),
        ([("not-a-chest", 0, 8, 0.9)], NOT_A_CHEST),
        ([("covered", 0, 10, 0.45), ("not-a-chest", 0, 10, 0.4)], NOT_A_CHEST),  # Only the lower is too high.
    ],
)
def test_what_cannot_be_heard_gets_no_verdict(stretches, reason):
    timeline = scan(*stretches)
    assert (timeline.label, timeline.reason) == ("unusable", reason)
    assert not timeline.probabilities and not timeline.events


def test_a_moment_that_passes_for_a_chest_does_not_carry_an_hour():
    assert scan(("not-a-chest", 20, 3600, 0.9), seconds=3600).reason == NOT_A_CHEST


def test_a_users_label_may_have_an_outputs_name():
    task = get_task("custom", ["normal", "covered"])
    assert scan(("covered", 0, 10, 0.9), task=task).label == "covered"
