"""Answers that never hear the audio."""

from collections.abc import Mapping, Sequence

import numpy as np


def best_device_rule(counts: Mapping[str, Mapping[str, int]], labels: Sequence[str]) -> dict[str, str]:
    """Return the device-to-label rule with the best average score on these counts of training labels.

    The score is a sum over devices, so each device takes the label that adds most to it: its
    share of all normal examples, or its share of all abnormal ones.
    """
    table = np.array([[found.get(label, 0) for label in labels] for found in counts.values()], dtype=float)
    if not table.size:
        return {}
    table[:, 0] /= max(table[:, 0].sum(), 1)
    table[:, 1:] /= max(table[:, 1:].sum(), 1)
    return {device: labels[best] for device, best in zip(counts, table.argmax(axis=1), strict=True)}
