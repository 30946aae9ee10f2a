"""Looking inside a Keras model: its embeddings, and Grad-CAM++."""

from collections.abc import Iterable

import numpy as np
import tensorflow as tf

from respiro_tf.audio.padding import cut_patch
from respiro_tf.inference.runners.keras_runner import compile_for_patches, map_patches
from respiro_tf.models.waveform_model import WaveformModel


def embeddings(model: WaveformModel, clips: Iterable[tuple[np.ndarray, int]]) -> np.ndarray:
    """Return each clip's mean embedding in the general network, `[clips, width]`."""
    framing = model.patches.framing
    embed = compile_for_patches(model.embed_patches, framing)
    return np.stack([rows.mean(axis=0) for rows in map_patches(embed, framing, clips)])


def grad_cam(
    model: WaveformModel, clip: np.ndarray, label: int, *, device: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Return a clip's first image, and a map in [0, 1] of what speaks for `label`, both `[rows, frames]`.

    A two-stage model is explained by its first stream, whose abnormal labels stand in for `both`.
    """
    image = model.front_end(cut_patch(clip, model.patches.framing, 0)[None], devices=tf.constant([device]))
    network = model.networks[device if len(model.networks) > 1 else 0]
    feature_map = network.backbones[0](image)
    with tf.GradientTape() as tape:
        tape.watch(feature_map)
        logits = network.heads[0](feature_map)["logits"][0]
        score = logits[label] if label < logits.shape[0] else tf.reduce_sum(logits[1:])
    heat = grad_cam_plus_plus(feature_map[0].numpy(), tape.gradient(score, feature_map)[0].numpy())
    return image[0].numpy().mean(axis=-1), tf.image.resize(heat[..., None], image.shape[1:3])[..., 0].numpy()


def grad_cam_plus_plus(activations: np.ndarray, gradients: np.ndarray) -> np.ndarray:
    """Chattopadhyay et al. (2018), for the exponential of a logit: higher derivatives are then powers."""
    below = 2 * gradients**2 + activations.sum(axis=(0, 1)) * gradients**3
    alphas = np.divide(gradients**2, below, out=np.zeros_like(below), where=below != 0)
    heat = np.maximum(activations @ (alphas * np.maximum(gradients, 0)).sum(axis=(0, 1)), 0)
    return heat / max(heat.max(), 1e-12)
