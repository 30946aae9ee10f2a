"""From each sound's log odds to the labels'. Frames, events and verdicts all take this way."""

from collections.abc import Sequence

import numpy as np

from respiro_tf.corpus.tasks import Task


def label_odds(odds: np.ndarray, sounds: Sequence[str], task: Task) -> np.ndarray:
    """`[..., sounds]` to `[..., labels]`, as log odds against normal.

    The sounds are independent, so `both` is the sum of the crackle's and the wheeze's, and is the
    likeliest label just where each of the two is likelier than not.
    """
    found = np.zeros((*odds.shape[:-1], len(task.labels)), odds.dtype)
    for number, label in enumerate(task.labels[1:], 1):
        for kinds in [(label,)] if label in sounds else task.parts_of(label):
            found[..., number] += odds[..., [sounds.index(kind) for kind in kinds]].max(axis=-1)
    return found


def named_probabilities(odds: np.ndarray, task: Task) -> dict[str, float]:
    """The softmax of `label_odds`."""
    weights = np.exp(odds.astype(float) - odds.max())
    return dict(zip(task.labels, (weights / weights.sum()).tolist(), strict=True))


def logit(probabilities: np.ndarray) -> np.ndarray:
    clipped = np.clip(probabilities, 1e-6, 1 - 1e-6)
    return np.log(clipped / (1 - clipped))
