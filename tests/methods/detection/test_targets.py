from pathlib import Path

import numpy as np
import pytest

from respiro_tf.corpus.tasks import TASKS, get_task
from respiro_tf.corpus.types import Annotation, Recording
from respiro_tf.methods.detection.scene import Scene
from respiro_tf.methods.detection.targets import FramedScene, teach
from respiro_tf.pipeline.weights import recording_chances


def taught(*annotations, task="sound-4", frames=10, others=()):
    """Frames of a tenth of a second."""
    scene = Scene(np.ones(10 * frames), 100, annotations=list(annotations))
    return teach(FramedScene(scene, frames, 10, 0), TASKS[task], others)


def test_every_event_task_has_sounds():
    assert TASKS["sound-2"].sounds == ("abnormal",) and TASKS["sound-2"].sounds_of("stridor") == {0: 1}
    assert TASKS["crackle-2"].sounds_of("wheeze") == {}
    assert get_task("custom", ["quiet", "rub", "both"]).sounds_of("both") == {1: 1}


def test_a_wheeze_with_a_crackle_is_no_sound_of_its_own():
    assert TASKS["sprsound-1-2"].sounds == ("rhonchi", "wheeze", "stridor", "coarse-crackle", "fine-crackle")
    assert taught(Annotation(0, 1, "both"), task="sprsound-1-2")["targets"][5].tolist() == [0, 1, 0, 0.5, 0.5]


def test_an_exact_event_labels_its_frames():
    found = taught(Annotation(0.25, 0.5, "wheeze"), Annotation(0.8, 1, "normal"))
    np.testing.assert_allclose(found["targets"].T, [[0] * 10, [0, 0, 0.5, 1, 1, 0, 0, 0, 0, 0]], atol=1e-6)
    assert found["weights"][:, 0].tolist() == [1] * 10
    assert found["weights"][[0, 3, 6, 9], 1] == pytest.approx([0.3, 1, 0.3, 1])


def test_a_crackle_within_a_wheeze_stays_two():
    found = taught(Annotation(0.1, 0.9, "wheeze"), Annotation(0.4, 0.5, "crackle"))
    assert found["targets"].sum(axis=0) == pytest.approx([1, 8])


def test_a_cycle_is_a_bag_unless_the_crop_cuts_most_of_it_off():
    found = taught(Annotation(0.2, 0.6, "crackle", exact=False), Annotation(0.9, 2, "crackle", exact=False))
    assert not found["targets"].any() and not found["weights"][[2, 5, 9], 0].any()
    assert found["bags"].T.tolist() == [[0, 0, 1, 1, 1, 1, 0, 0, 0, 0], [1] * 10]
    assert found["present"].tolist() == [1.5, 0]


def test_every_weak_label_is_a_bag_however_many_there_are():
    found = taught(*(Annotation(n / 2, n / 2 + 0.5, "both", exact=False) for n in range(12)), frames=60)
    assert found["bags"].T.tolist() == [np.repeat(np.arange(1, 13), 5).tolist()] * 2


def test_breaths_that_touch_are_taught_apart():
    cycles = [Annotation(n, n + 2, "breath", "breath") for n in (0, 2)]
    found = taught(*cycles, frames=40, others=["breath"])
    on, off = (np.flatnonzero((found["targets"][:, 2] == x) & (found["weights"][:, 2] > 0)) for x in (1, 0))
    assert on.tolist() == [*range(1, 12), *range(21, 32)] and off.tolist() == [16, 17, 18, 36, 37, 38]


def test_no_stethoscope_gives_the_label_away():
    recordings = [Recording("x", Path(), f"a{n}", "a") for n in range(10)] + [
        Recording("x", Path(), "p", "b")
    ] * 4
    sounds = np.array([[1, 0]] + [[0, 1]] * 3 + [[0, 0]] * 6 + [[1, 1]] * 3 + [[0, 0]], bool)
    chances = recording_chances(recordings, sounds)
    assert chances[0] == pytest.approx(chances[1:4].sum()) == pytest.approx(chances[4:10].sum() / 2)
    assert chances[13] == pytest.approx(chances[10:13].sum())
