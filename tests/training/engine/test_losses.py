"""Each loss against its equation, worked in NumPy."""

import numpy as np
import pytest
import tensorflow as tf
from equations import cross_entropy, focal
from scipy.special import rel_entr, softmax

from respiro_tf.recipe.registry import LOSSES
from respiro_tf.recipe.schema import Objective
from respiro_tf.training.engine.objectives import label_term

RNG = np.random.default_rng(0)
LOGITS = RNG.normal(0, 2, (6, 4)).astype(np.float32)
TARGETS = np.concatenate([np.eye(4)[:3], RNG.dirichlet(np.ones(4), 3)]).astype(np.float32)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("cross-entropy", cross_entropy),
        ("kl", lambda y, z: rel_entr(y, softmax(z, axis=1)).sum(axis=1)),
        ("focal", focal),
    ],
)
def test_label_losses(name, expected):
    np.testing.assert_allclose(
        LOSSES.function(name)(tf.constant(TARGETS), tf.constant(LOGITS)), expected(TARGETS, LOGITS), rtol=1e-4
    )


def test_smoothing_and_class_weights():
    counts = np.array([40, 20, 10, 10])
    term = label_term(Objective(label_smoothing=0.1, class_weights=1), counts)
    expected = TARGETS @ (counts.sum() / 4 / counts) * cross_entropy(0.9 * TARGETS + 0.1 / 4, LOGITS)
    np.testing.assert_allclose(
        term({"targets": tf.constant(TARGETS)}, {"logits": LOGITS}), expected, rtol=1e-4
    )
