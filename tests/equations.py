"""The papers' losses, worked in NumPy."""

import numpy as np
from scipy.special import expit, log_softmax, softmax


def cross_entropy(targets, logits):
    return -(targets * np.log(softmax(logits, axis=1))).sum(axis=1)


def focal(targets, logits):
    p = expit(logits)
    p_true = targets * p + (1 - targets) * (1 - p)
    alpha = 0.25 * targets + 0.75 * (1 - targets)
    return (-alpha * (1 - p_true) ** 2 * (targets * np.log(p) + (1 - targets) * np.log(1 - p))).sum(axis=1)


def distance(a, b):
    return np.linalg.norm(np.subtract(a, b), axis=1)


def patch_mix_step_loss(system, batch):
    """What the next step should report. Only the draw and the backbone's layers are the package's."""
    from respiro_tf.methods.patch_mix import draw_mixture

    projector = (variable.numpy() for variable in system.phases[0].variables[-9:])
    seed, first, first_bias, second, second_bias, gamma, beta, _, _ = projector
    _, embed, *encoder = system.network.backbones[0].layers
    images, targets = batch["images"][:, 0], batch["targets"][:, 0].numpy()
    patches, clean = embed(images).numpy(), system.network.stream(0, images)
    count, rows, columns, width = patches.shape
    partners, keeps = (x.numpy() for x in draw_mixture(seed, clips=count, patches=rows * columns, alpha=1.0))
    assert 0 < keeps.mean() < 1 and keeps.mean() != 0.5, "the two shares can be told apart"
    mixed = np.where(keeps.reshape(rows, columns, 1), patches, patches[partners])
    for layer in encoder:
        mixed = layer(mixed)
    hidden = mixed.numpy().reshape(count, width) @ first + first_bias
    hidden = np.maximum((hidden - hidden.mean(0)) / np.sqrt(hidden.var(0) + 1e-5) * gamma + beta, 0)
    projected, embedded = (
        x / np.linalg.norm(x, axis=1, keepdims=True)
        for x in (hidden @ second + second_bias, clean["embedding"].numpy())
    )
    logs = log_softmax(projected @ embedded.T / 0.06, axis=1)
    contrast = keeps.mean() * np.diag(logs) + (1 - keeps.mean()) * logs[np.arange(count), partners]
    return -float(np.mean(contrast + (targets * log_softmax(clean["logits"].numpy(), axis=1)).sum(axis=1)))
