"""The detector's loss, from events, cycles and whole-recording labels together."""

import math
from collections.abc import Sequence

import tensorflow as tf

from respiro_tf.detection.outputs import OUTPUTS, WINDOW, output_names
from respiro_tf.models.network import Network
from respiro_tf.recipe.frame_grid import FrameGrid
from respiro_tf.recipe.schema import Recipe
from respiro_tf.training.engine.objectives import Batch, Term

# A bag is judged by the mean logit of this share of its frames, the likeliest ones. It is about what an
# exact event fills of a breath, so that a sound gives as much evidence however its corpus was labelled.
_BAG_SHARE, _SMOOTHED_FRAMES = 0.3, 4
_BAG_WEIGHT = 0.7

_cross_entropy = tf.nn.sigmoid_cross_entropy_with_logits


def frame_loss(targets: tf.Tensor, weights: tf.Tensor, logits: tf.Tensor) -> tf.Tensor:
    """The mean over frames, summed over the outputs."""
    return tf.reduce_sum(tf.reduce_mean(_cross_entropy(targets, logits) * weights, axis=1), axis=1)


def bag_loss(bags: tf.Tensor, present: tf.Tensor, logits: tf.Tensor) -> tf.Tensor:
    """Multiple-instance learning: the mean over all of a row's bags, however many it has."""
    _, frames, sounds = bags.shape
    # Smoothing keeps a bag from being satisfied by every other frame.
    values = tf.transpose(tf.nn.avg_pool1d(logits[..., :sounds], _SMOOTHED_FRAMES, 1, "SAME"), (0, 2, 1))
    numbers = tf.range(1, tf.reduce_max(bags) + 2, dtype=tf.float32)[:, None]
    members = tf.cast(tf.transpose(bags, (0, 2, 1))[:, :, None] == numbers, tf.float32)  # [.., bags, frames]
    counts, most = tf.math.ceil(_BAG_SHARE * tf.reduce_sum(members, -1)), math.ceil(_BAG_SHARE * frames)
    top = tf.math.top_k(values[:, :, None] - 1e4 * (1 - members), most).values
    is_counted = tf.range(most, dtype=tf.float32) < counts[..., None]
    pooled = tf.math.divide_no_nan(tf.reduce_sum(tf.where(is_counted, top, 0.0), -1), counts)
    is_bag = tf.sign(counts)
    losses = _cross_entropy(tf.sign(present[..., None]) * is_bag, pooled) * is_bag
    losses *= tf.maximum(present[..., None], 1)
    return tf.math.divide_no_nan(tf.reduce_sum(losses, (1, 2)), tf.reduce_sum(is_bag, (1, 2)))


def scene_loss(batch: Batch, logits: tf.Tensor) -> tf.Tensor:
    """A mixture's loss is that of each of its scenes, weighed by its share."""
    total = 0.0
    for part, share in enumerate(tf.unstack(batch["scene_shares"], axis=1)):
        targets, weights, bags, present = (
            batch[f"scene_{name}"][:, part] for name in ("targets", "weights", "bags", "present")
        )
        total += share * (
            frame_loss(targets, weights, logits) + _BAG_WEIGHT * bag_loss(bags, present, logits)
        )
    return total


class DetectionTerm:
    """The frame head's share of the loss, on the scene that stands beside each marked breath.

    The `folds` are frozen networks that hear the same input. Both heads also learn their mean answer.
    """

    def __init__(self, network: Network, recipe: Recipe, folds: Sequence[Network] = ()) -> None:
        assert recipe.detection
        grid = FrameGrid.of(recipe)
        self._network, self._folds, self._weight = network, folds, recipe.detection.weight
        self._stride, self._gap = grid.column // recipe.features.hop, grid.edge // recipe.features.hop
        self._taught_share = recipe.stages.folds.distill if recipe.stages.folds else 0.0
        others = [name for name in output_names([], recipe.detection.outputs) if name != WINDOW]
        self._output_weights = [1.0] * len(recipe.get_task().sounds) + [OUTPUTS[x].weight for x in others]

    def stream(self, _: int, batch: Batch) -> dict[str, tf.Tensor]:
        return self._hear(self._network, batch, training=True)

    def __call__(self, batch: Batch, outputs: dict[str, tf.Tensor]) -> tf.Tensor:
        return self._weight * scene_loss(batch, outputs["frame_logits"])

    def with_folds(self, terms: Sequence[Term]) -> Term:
        """One term, of which the cross-entropy against the folds has its share, and the `terms` the rest."""

        def blended(batch: Batch, outputs: dict[str, tf.Tensor]) -> tf.Tensor:
            own = sum(term(batch, outputs) for term in terms)
            return own + self._taught_share * (self._from_folds(batch, outputs) - own)

        return blended

    def _from_folds(self, batch: Batch, outputs: dict[str, tf.Tensor]) -> tf.Tensor:
        heard = [self._hear(fold, batch, training=False) for fold in self._folds]
        clips = tf.stop_gradient(tf.reduce_mean([tf.exp(own["log_activations"]) for own in heard], axis=0))
        frames = tf.stop_gradient(tf.reduce_mean([tf.sigmoid(own["frame_logits"]) for own in heard], axis=0))
        by_frame = frame_loss(frames, tf.constant(self._output_weights), outputs["frame_logits"])
        return self._weight * by_frame - tf.reduce_sum(clips * outputs["log_activations"], axis=1)

    def _hear(self, network: Network, batch: Batch, *, training: bool) -> dict[str, tf.Tensor]:
        """Run the backbone once, on the breath and the scene with silence between them.

        Batch normalisation then has one set of statistics for both, as it will after training.
        """
        clips, scenes = batch["images"], batch["scene_images"]
        columns = max(clips.shape[2] // self._stride, 1)
        first = math.ceil((clips.shape[2] + self._gap) / self._stride)
        spaced = tf.pad(clips, [[0, 0], [0, 0], [0, first * self._stride - clips.shape[2]], [0, 0]])
        both = network.backbones[0](tf.concat([spaced, scenes], axis=2), training=training)
        clip_map, _, scene_map = tf.split(both, [columns, first - columns, -1], axis=2)
        logits = network.frame_logits(scenes, scene_map, training=training)
        return network.classified(0, clip_map, training=training) | {"frame_logits": logits}
