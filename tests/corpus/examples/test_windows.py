from dataclasses import replace
from pathlib import Path

from respiro_tf.corpus.examples.windows import window_examples
from respiro_tf.corpus.types import Annotation, Example, Recording


def examples(*events):
    recording = Recording(
        "x", Path(), "p", annotations=tuple(Annotation(*event) for event in events), duration=5
    )
    return [Example(recording, *event) for event in events]


def windows(found):
    return {window.start: window.label for window in window_examples(found, seconds=1, normal="normal")}


def test_only_windows_with_a_clear_label_are_made():
    found = windows(examples((0, 1, "normal"), (3, 3.5, "wheeze")))
    assert found == {0: "normal", 0.25: "normal", 2.5: "wheeze", 2.75: "wheeze", 3: "wheeze"}


def test_a_healthy_recording_is_normal_throughout_unless_another_part_has_some_of_it():
    healthy = examples((0, 1, "normal"), (2, 3, "normal"))
    assert windows(healthy) == {n / 4: "normal" for n in range(16)}
    assert windows([replace(healthy[0])]) == {}
