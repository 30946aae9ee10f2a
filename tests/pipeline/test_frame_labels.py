from pathlib import Path

import numpy as np
import pytest

from respiro_tf.corpus.tasks import TASKS, get_task
from respiro_tf.corpus.types import Annotation, Recording
from respiro_tf.pipeline.frame_labels import Mark, label_frames, read_marks
from respiro_tf.pipeline.weights import recording_chances


def recording(device, *events, patient="p"):
    return Recording(
        "x", Path(), patient, device, tuple(Annotation(*event) for event in events), duration=9.0
    )


def test_events_are_exact_and_cycles_and_whole_labels_are_not():
    marks = read_marks(
        [
            recording("events", (1, 2, "fine-crackle"), (3, 4, "both"), (5, 6, "normal")),
            recording("events", (0, 9, "wheeze")),
            recording("cycles", (0, 3, "normal"), (3, 6, "wheeze")),
        ],
        TASKS["sound-4"],
    )
    assert [[(m.sounds, m.exact) for m in found] for found in marks] == [
        [((0,), True), ((0, 1), True), ((), True)],
        [((1,), False)],
        [((), False), ((1,), False)],
    ]


def test_every_event_task_has_sounds():
    assert TASKS["sound-2"].sounds == ("abnormal",) and TASKS["sound-2"].sounds_of("stridor") == (0,)
    assert TASKS["crackle-2"].sounds_of("wheeze") == ()
    assert get_task("custom", ["quiet", "rub", "both"]).sounds_of("both") == (1,)


def test_an_exact_event_labels_its_frames():
    found = label_frames([Mark(0.25, 0.5, (1,)), Mark(0.8, 1, ())], np.ones(10, bool), seconds=0.1, sounds=2)
    np.testing.assert_allclose(found["targets"].T, [[0] * 10, [0, 0, 0.5, 1, 1, 0, 0, 0, 0, 0]], atol=1e-6)
    assert found["weights"][:, 0].tolist() == [1] * 10
    assert found["weights"][[0, 3, 6, 9], 1] == pytest.approx([0.3, 1, 0.3, 1])


def test_a_cycle_is_a_bag_unless_the_crop_cuts_most_of_it_off():
    marks = [Mark(0.2, 0.6, (0,), exact=False), Mark(0.9, 2, (0,), exact=False)]
    found = label_frames(marks, np.ones(10, bool), seconds=0.1, sounds=2)
    assert not found["targets"].any() and not found["weights"][[2, 5, 9], 0].any()
    assert found["bags"].sum(axis=1)[:3].tolist() == [[4, 0], [0, 10], [0, 0]]
    assert found["bag_targets"][:2].tolist() == [1, 0]


def test_no_stethoscope_gives_the_label_away():
    recordings = [recording("a", patient=f"a{n}") for n in range(10)] + [recording("b")] * 4
    abnormal = np.array([True] + [False] * 9 + [True] * 3 + [False])
    chances = recording_chances(recordings, abnormal)
    assert chances[0] == pytest.approx(chances[1:10].sum()) and chances[13] == pytest.approx(
        chances[10:13].sum()
    )
