"""Each loss against its equation, worked in NumPy."""

import numpy as np
import pytest
import tensorflow as tf
from helpers import build_system, small
from scipy.special import expit, rel_entr, softmax

from respiro_tf.recipe.schema import Objective
from respiro_tf.training import losses
from respiro_tf.training.objectives import label_term

RNG = np.random.default_rng(0)
LOGITS = RNG.normal(0, 2, (6, 4)).astype(np.float32)
TARGETS = np.concatenate([np.eye(4)[:3], RNG.dirichlet(np.ones(4), 3)]).astype(np.float32)


def cross_entropy(targets, logits):
    return -(targets * np.log(softmax(logits, axis=1))).sum(axis=1)


def focal(targets, logits):
    p = expit(logits)
    p_true = targets * p + (1 - targets) * (1 - p)
    alpha = 0.25 * targets + 0.75 * (1 - targets)
    return (-alpha * (1 - p_true) ** 2 * (targets * np.log(p) + (1 - targets) * np.log(1 - p))).sum(axis=1)


def distance(a, b):
    return np.linalg.norm(np.subtract(a, b), axis=1)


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
        losses.LOSSES[name](tf.constant(TARGETS), tf.constant(LOGITS)), expected(TARGETS, LOGITS), rtol=1e-4
    )


def test_smoothing_and_class_weights():
    counts = np.array([40, 20, 10, 10])
    term = label_term(Objective(label_smoothing=0.1, class_weights=1), counts)
    expected = TARGETS @ (counts.sum() / 4 / counts) * cross_entropy(0.9 * TARGETS + 0.1 / 4, LOGITS)
    np.testing.assert_allclose(
        term({"targets": tf.constant(TARGETS)}, {"logits": LOGITS}), expected, rtol=1e-4
    )


def test_soft_labels_from_two_teachers():
    teachers = RNG.normal(0, 2, (2, 6, 4)).astype(np.float32)
    expected = 9 * rel_entr(softmax(teachers / 3, axis=2).mean(axis=0), softmax(LOGITS / 3, axis=1)).sum(
        axis=1
    )
    np.testing.assert_allclose(
        losses.soft_label_loss(list(softmax(teachers, axis=2)), LOGITS, 3), expected, rtol=1e-3
    )


def first_step(system):
    """A batch, each stream's outputs for it, and the loss that a step reports."""
    phase = system.phases[0]
    batch = next(iter(phase.batches.dataset()))
    streams = [
        system.network.stream(n, batch["images"][:, n], training=True)
        for n in range(batch["images"].shape[1])
    ]
    return batch, streams, phase.stepper(batch, 0.0)


def test_the_triplet_objective_is_equations_4_and_5(corpus):
    batch, streams, found = first_step(
        build_system("triplet", corpus, small("triplet", **{"model.head.dropout": []}))
    )
    a, p, n = (expit(stream["logits"]) for stream in streams)
    focals = sum(focal(batch["targets"][:, k].numpy(), streams[k]["logits"].numpy()) for k in range(3))
    assert found == pytest.approx(
        np.mean(0.8 * focals + 0.2 * np.maximum(distance(a, p) - distance(a, n) + 0.3, 0)), rel=1e-4
    )


def test_the_students_objective_is_equation_16(corpus, quick_run):
    settings = small(
        "quick", **{"objective.distill.teachers": [str(quick_run)], "model.head.dropout": [], "augment": {}}
    )
    system = build_system("quick", corpus, settings)
    batch, (student,), found = first_step(system)
    teacher = system.teachers[0].model.networks[0](batch["images"][:, 0])["embedding"]
    expected = cross_entropy(batch["targets"][:, 0].numpy(), student["logits"]) + 0.5 * distance(
        student["embedding"], teacher
    )
    assert found == pytest.approx(expected.mean(), rel=1e-4)
