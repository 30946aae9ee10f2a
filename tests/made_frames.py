"""Frames drawn by hand, for the rules that read them."""

import numpy as np

from respiro_tf.corpus.tasks import TASKS
from respiro_tf.detection.detector import Detector, VerdictLine
from respiro_tf.detection.frames import Frames
from respiro_tf.detection.outputs import output_names


def detector(task=TASKS["sound-4"], **values):
    sizes = {"frame_samples": 160, "column_samples": 320, "grid_samples": 320, "context_samples": 960}
    own = {"thresholds": [0.5] * len(task.sounds), "verdict": [VerdictLine()] * len(task.sounds)}
    return Detector(
        outputs=output_names(task.sounds, ["breath"]), **sizes | own | {"shortest_seconds": 0.16} | values
    )


def frames(*stretches, seconds=10, task=TASKS["sound-4"], **values):
    """Each stretch is an output, a start, an end and a probability. Elsewhere that is 0.01."""
    own = detector(task, **values)
    found = np.full((round(seconds * 25), len(own.outputs)), 0.01, np.float32)
    for output, start, end, probability in stretches:
        found[round(start * 25) : round(end * 25), own.outputs.index(output)] = probability
    return Frames(own, found, np.ones(len(found), bool), 0.04)
