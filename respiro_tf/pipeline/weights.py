"""How often each training patch is drawn."""

from collections.abc import Sequence

import numpy as np

from respiro_tf.corpus.types import Recording
from respiro_tf.recipe.schema import Train


def item_weights(
    classes: np.ndarray, train: Train, *, patients: Sequence[str] = (), devices: Sequence[str] = ()
) -> np.ndarray | None:
    """Apply `balance`, `even_patients` and `even_devices` in turn, or return None if none is set.

    An empty patient marks an item that is made from several, and keeps its weight.
    """
    if not (train.balance or train.even_patients or train.even_devices):
        return None
    ones = np.ones(len(classes))
    weights = _totals(ones, classes) ** -float(train.balance)
    if train.even_patients and len(patients):
        rarity = _totals(ones, classes, patients) ** -float(train.even_patients)
        named = np.array(patients) != ""
        weights *= rarity * _totals(ones, classes, named) / _totals(rarity, classes, named)
    if train.even_devices and len(devices):
        sides = _totals(1 / _totals(ones, devices, classes > 0), devices)  # One or two.
        weights *= _totals(ones, devices) / sides / _totals(weights, devices, classes > 0)
    return weights


def recording_chances(recordings: Sequence[Recording], sounds: np.ndarray) -> np.ndarray:
    """How often a detector hears each recording, whose `sounds` are flagged in `[recordings, sounds]`.

    No stethoscope or patient should give the label away. So a stethoscope gives as many abnormal crops as
    normal ones, and as many for each sound. Stethoscopes count by the root of their patients, and a
    patient by the root of their recordings.
    """
    devices, patients = [r.device for r in recordings], [r.patient for r in recordings]
    ones, abnormal = np.ones(len(recordings)), sounds.sum(axis=1) > 0
    own = _totals(ones, devices, abnormal, patients) ** -0.5
    weights = np.sum([has * own / _totals(own, devices, has) for has in (~abnormal, *sounds.T)], axis=0)
    people = _totals(1 / _totals(ones, devices, patients), devices)
    weights *= people**0.5 / _totals(weights, devices, abnormal)
    return weights / weights.sum()


def _totals(values: np.ndarray, *traits: Sequence[str] | np.ndarray) -> np.ndarray:
    """For each item, the sum of `values` over the items that share all its traits."""
    numbers = [np.unique(trait, return_inverse=True)[1] for trait in traits]
    groups = np.unique(numbers, axis=1, return_inverse=True)[1]
    return np.bincount(groups, values)[groups]
