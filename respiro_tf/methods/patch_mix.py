"""Patch-Mix with its contrastive loss (Bae et al., 2023)."""

import keras
import tensorflow as tf
from keras import layers

from respiro_tf.layers.batch_norm import BatchNorm
from respiro_tf.recipe.schema import PatchMix
from respiro_tf.training.distribute.whole_batch import whole_batch
from respiro_tf.training.engine.objectives import Batch


def draw_mixture(seed: tf.Tensor, *, clips: int, patches: int, alpha: float) -> tuple[tf.Tensor, tf.Tensor]:
    """Return each clip's partner, never itself, and which patches are kept. All clips keep the same ones."""
    seeds = tf.unstack(tf.random.split(seed, 3))
    ends = tf.random.stateless_gamma([2], seeds[0], alpha)
    replaced = tf.cast(patches * ends[1] / tf.reduce_sum(ends), tf.int32)
    circle, ranks = (
        tf.argsort(tf.random.stateless_uniform([count], own))
        for count, own in ((clips, seeds[1]), (patches, seeds[2]))
    )
    return tf.gather(tf.roll(circle, 1, 0), tf.argsort(circle)), ranks >= replaced


def contrastive_loss(
    clean: tf.Tensor, mixed: tf.Tensor, partners: tf.Tensor, kept: tf.Tensor, temperature: float
) -> tf.Tensor:
    """For each mixture: the cross-entropy of telling its two clips among the batch's, by their shares."""
    logits = tf.matmul(*(tf.math.l2_normalize(x, -1) for x in (mixed, clean)), transpose_b=True) / temperature
    targets = kept * tf.eye(clean.shape[0]) + (1 - kept) * tf.one_hot(partners, clean.shape[0])
    return -tf.reduce_sum(targets * tf.nn.log_softmax(logits), -1)


class PatchMixTerm:
    """The mixtures' share of the loss. Partners and rivals come from the whole batch, on any replica.

    `projector` is trained with the network and then dropped.
    """

    def __init__(self, backbone: keras.Model, settings: PatchMix, batch_size: int) -> None:
        _, self._embed, *self._encoder = backbone.layers
        self._settings, self._batch_size = settings, batch_size
        self.projector = Projector(backbone.output_shape[-1])

    def __call__(self, batch: Batch, outputs: dict[str, tf.Tensor]) -> tf.Tensor:
        images, own = whole_batch(batch["images"], self._batch_size)
        _, rows, columns, width = self._embed.output.shape
        partners, keeps = draw_mixture(
            self.projector.seeds.next(),
            clips=self._batch_size,
            patches=rows * columns,
            alpha=self._settings.alpha,
        )
        x = tf.where(
            tf.reshape(keeps, (rows, columns, 1)),
            self._embed(batch["images"]),
            self._embed(tf.gather(images, tf.gather(partners, own))),
        )
        for layer in self._encoder:
            x = layer(x, training=True)
        # As in the authors' code, the clean embeddings are targets, and learn nothing from this loss.
        clean, mixed = (
            whole_batch(tf.reshape(found, (-1, width)), self._batch_size)[0]
            for found in (tf.stop_gradient(outputs["map"]), x)
        )
        kept = tf.reduce_mean(tf.cast(keeps, tf.float32))
        losses = contrastive_loss(clean, self.projector(mixed), partners, kept, self._settings.temperature)
        return self._settings.weight * tf.gather(losses, own)


class Projector(keras.layers.Layer):
    """Its `seeds` are among its variables, so a checkpoint holds them. Every replica draws the same."""

    def __init__(self, width: int) -> None:
        super().__init__(dtype="float32")
        self.seeds = keras.random.SeedGenerator()
        self.first, self.second = (layers.Dense(width, dtype="float32") for _ in range(2))
        self.norm = BatchNorm(dtype="float32")
        for layer in (self.first, self.norm, self.second):
            layer.build((None, width))
        self.built = True

    def call(self, embeddings: tf.Tensor) -> tf.Tensor:
        return self.second(tf.nn.relu(self.norm(self.first(embeddings), training=True)))
