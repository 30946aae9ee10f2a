import numpy as np
from helpers import example

from respiro_tf.corpus.examples.clips import scored_clips

CYCLES = [
    example("p", label, start=n, end=n + 1)
    for n, label in enumerate(["normal", "crackle", "wheeze", "wheeze"])
]


def heard(smart_samples):
    clips = scored_clips(CYCLES, lambda e: np.array([e.start]), smart_samples=smart_samples, normal="normal")
    return [clip.tolist() for clip, _ in clips]


def test_smart_padding_takes_only_normal_or_alike_neighbours():
    assert heard(5) == [[0, 0, 0, 0, 0], [1, 1, 0, 1, 1], [2, 3, 2, 2, 3], [3, 3, 2, 3, 3]]


def test_the_joints_make_no_step():
    def drifting(cycle):
        return cycle.start + np.linspace(0, 0.5, 100, dtype=np.float32)

    for clip, _ in scored_clips(CYCLES, drifting, smart_samples=700, normal="normal"):
        assert len(clip) == 700 and np.abs(np.diff(clip)).max() < 0.02


def test_without_it_a_cycle_is_heard_alone():
    assert heard(None) == [[0], [1], [2], [3]]
