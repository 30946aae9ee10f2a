"""Backbones, one module each. They know nothing of lungs: an image goes in and a feature map comes out.

Each is entered in `recipe/backbones.py`, where a recipe can be checked without importing TensorFlow.
"""

import keras

from respiro_tf.errors import RespiroError
from respiro_tf.recipe.backbones import BACKBONES
from respiro_tf.recipe.registry import blaming
from respiro_tf.recipe.schema import Transformer

_TRIED_COLUMNS = 16


def build_backbone(
    name: str, image_shape: tuple[int | None, ...], transformer: Transformer | None = None
) -> keras.Model:
    entry, image = BACKBONES[name], keras.Input(image_shape)
    options = {"transformer": transformer or Transformer()} if entry.is_transformer else entry.options
    with blaming(entry.plugin, f"the backbone '{name}'"):
        backbone = keras.Model(image, BACKBONES.function(name)(image, **options), name="backbone")
        if entry.plugin:
            _check_map(backbone, entry.stride)
            _check_loadable(backbone)
    return backbone


def _check_map(backbone: keras.Model, stride: int | None) -> None:
    shape, (_, bands, frames, channels) = backbone.output_shape, backbone.input_shape
    if len(backbone.outputs) != 1 or len(shape) != 4 or not shape[-1]:
        raise RespiroError(
            f"It must return one feature map, [batch, rows, columns, width], and gave {shape}. "
            "Leave the pooling to the head, or reshape to one row and one column."
        )
    if frames is None and stride:  # A detector, whose frames would lie at the wrong times.
        columns = backbone(keras.ops.zeros((1, bands, _TRIED_COLUMNS * stride, channels))).shape[2]
        if columns != _TRIED_COLUMNS:
            raise RespiroError(
                f"With stride={stride}, {_TRIED_COLUMNS * stride} frames must give {_TRIED_COLUMNS} columns, "
                f"and gave {columns}. Correct the stride, and use padding='same'."
            )


def _check_loadable(backbone: keras.Model) -> None:
    """Training ends by loading the saved model, which would be a late time to find out."""
    try:
        keras.saving.deserialize_keras_object(keras.saving.serialize_keras_object(backbone), safe_mode=True)
    except (TypeError, ValueError, NotImplementedError) as error:
        raise RespiroError(
            "Keras could not load it once saved. Use no Lambda layer, and give each layer of your own "
            "@keras.saving.register_keras_serializable() and a get_config."
        ) from error
