"""Spectrograms as pictures: colour, blank-region clipping and enlargement."""

from typing import Any

import keras
import numpy as np
import tensorflow as tf

_IMAGENET_MEAN, _IMAGENET_DEVIATION = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)
_GREY = (0.299, 0.587, 0.114)
# A pixel is blank below this grey, and a row when this share of its pixels is.
_BLANK_GREY, _BLANK_SHARE = 10 / 255, 0.8
_COLOURS = 256


@keras.saving.register_keras_serializable("respiro")
class Picture(keras.layers.Layer):
    """`[batch, rows, frames, channels]`, with the lowest frequency in row 0, to the same.

    Args:
        colormap: A matplotlib colour map for one channel in [0, 1]. The colours are then
            standardised as ImageNet's are.
        clip_blank: Cut the blank rows at the top of each image, and stretch the rest to its height.
        enlarge: The factor for both sides, by linear interpolation.
    """

    def __init__(self, colormap: str | None, clip_blank: bool, enlarge: float, **kwargs: Any) -> None:
        super().__init__(**kwargs | {"dtype": "float32"})
        self.colormap = colormap
        self.clip_blank = clip_blank
        self.enlarge = enlarge

    def build(self, input_shape: Any) -> None:
        if self.colormap:
            import matplotlib

            table = matplotlib.colormaps[self.colormap](np.arange(_COLOURS))[:, :3].astype(np.float32)
            self.colours = self.add_weight(
                table.shape, lambda *_, **__: table, trainable=False, name="colours"
            )

    def call(self, images: tf.Tensor) -> tf.Tensor:
        return self.enlarged(self.painted(images))

    def painted(self, images: tf.Tensor) -> tf.Tensor:
        if self.colormap:
            images = self._coloured(images[..., 0])
        if self.clip_blank:
            images = self._clipped(images)
        if self.colormap:
            # Broadcasting over whole rows is many times faster than over three channels.
            _, rows, frames, _ = images.shape
            mean, deviation = (
                np.tile(x, frames).astype(np.float32) for x in (_IMAGENET_MEAN, _IMAGENET_DEVIATION)
            )
            images = tf.reshape(
                (tf.reshape(images, (-1, 3 * frames)) - mean) / deviation, (-1, rows, frames, 3)
            )
        return images

    def enlarged(self, images: tf.Tensor) -> tf.Tensor:
        if self.enlarge != 1:
            images = tf.image.resize(images, [round(side * self.enlarge) for side in images.shape[1:3]])
        return images

    def _coloured(self, values: tf.Tensor) -> tf.Tensor:
        """Interpolate in the table, so that rounding errors cannot make a colour jump."""
        below, share = _between(values * (_COLOURS - 1), _COLOURS - 1)
        low, high = tf.gather(self.colours, below), tf.gather(self.colours, below + 1)
        return low + tf.expand_dims(share, -1) * (high - low)

    def _clipped(self, images: tf.Tensor) -> tf.Tensor:
        rows = images.shape[1]
        grey = tf.tensordot(images, _GREY, 1) if self.colormap else images[..., 0]
        sounding = tf.reduce_mean(tf.cast(grey < _BLANK_GREY, tf.float32), axis=2) < _BLANK_SHARE
        heights = tf.range(1, rows + 1, dtype=tf.float32)
        kept = tf.reduce_max(tf.where(sounding, heights, 0.0), axis=1, keepdims=True)
        kept = tf.where(kept < 2, float(rows), kept)  # An image that is all blank stays as it is.
        below, share = _between((heights - 0.5) * kept / rows - 0.5, kept - 1)
        low, high = (tf.gather(images, index, batch_dims=1) for index in (below, below + 1))
        return low + tf.reshape(share, (-1, rows, 1, 1)) * (high - low)

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {
            "colormap": self.colormap,
            "clip_blank": self.clip_blank,
            "enlarge": self.enlarge,
        }


def _between(positions: tf.Tensor, last: Any) -> tuple[tf.Tensor, tf.Tensor]:
    """Return the index below each position in [0, last], and how far it lies towards the next."""
    positions = tf.clip_by_value(positions, 0.0, last)
    below = tf.minimum(tf.floor(positions), last - 1)
    return tf.cast(below, tf.int32), positions - below
