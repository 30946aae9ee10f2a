"""The audio spectrogram transformer (Gong et al., 2021): a vision transformer on overlapping patches."""

from typing import Any

from keras import layers

from respiro_tf.layers.convolution import Convolution
from respiro_tf.layers.transformer import Tokens, TransformerBlock
from respiro_tf.recipe.backbones import NORM_EPSILON, PATCH_SIDE
from respiro_tf.recipe.schema import Transformer

_BASE_LAYERS = 12


def ast(image: Any, *, transformer: Transformer) -> Any:
    """A chain of layers, whose first embeds the patches. The map is one place: the special tokens' mean."""
    size, depth = transformer, transformer.layers or _BASE_LAYERS
    x = Tokens(size.tokens, name="tokens")(
        Convolution(size.width, PATCH_SIDE, size.stride, name="patches")(image)
    )
    for index in range(depth):
        answers = size.tokens if index == depth - 1 else None
        x = TransformerBlock(size.heads, size.hidden, answers, name=f"block{index}")(x)
    x = layers.LayerNormalization(epsilon=NORM_EPSILON, dtype="float32", name="norm")(x)
    return layers.Reshape((1, 1, size.width), dtype="float32")(
        layers.GlobalAveragePooling1D(dtype="float32")(x)
    )
