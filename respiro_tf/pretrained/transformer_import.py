"""Putting a ViT's or an AST's tensors into the `ast` backbone."""

import keras
import numpy as np
from keras import layers

from respiro_tf.errors import RespiroError
from respiro_tf.pretrained.transformer_file import TransformerFile
from respiro_tf.recipe.backbones import NORM_EPSILON

_MODULES = {
    "query": "attention.attention.query",
    "key": "attention.attention.key",
    "value": "attention.attention.value",
    "merge": "attention.output.dense",
    "widen": "intermediate.dense",
    "narrow": "output.dense",
    "before": "layernorm_before",
    "after": "layernorm_after",
}
_TENSORS = {"kernel": "weight", "gamma": "weight", "bias": "bias", "beta": "bias"}


def import_transformer(backbone: keras.Model, file: TransformerFile, *, origin: str) -> None:
    """Fill every weight. A backbone with fewer layers takes the checkpoint's first."""
    patches = backbone.get_layer("patches")
    patches.kernel.assign(file.patch_kernel(backbone.input_shape[-1]))
    _assign(patches.bias, file, "embeddings.patch_embeddings.projection", origin)
    backbone.get_layer("tokens").set_weights(
        [file.special_tokens(), file.positions(*patches.output.shape[1:3])]
    )
    for index, block in enumerate(x for x in backbone.layers if x.name.startswith("block")):
        for weight in block.weights:
            _assign(weight, file, f"encoder.layer.{index}.{_MODULES[weight.name.split('_')[0]]}", origin)
    for weight in backbone.get_layer("norm").weights:
        _assign(weight, file, "layernorm", origin)


def source_head(file: TransformerFile, *, origin: str) -> keras.Model:
    """The checkpoint's classifier, with the outputs of any other head: ViT's dense layer, or AST's two."""
    is_plain = "classifier.weight" in file.tensors
    module = "classifier" if is_plain else "classifier.dense"
    if f"{module}.bias" not in file.tensors:
        raise RespiroError(f"{origin}: has no classifier to co-tune with. Add --set objective.cotuning=null.")
    feature_map = keras.Input((None, None, file.sizes["width"]))
    x = embedding = layers.GlobalAveragePooling2D(dtype="float32")(feature_map)
    parts = (
        {}
        if is_plain
        else {"classifier.layernorm": layers.LayerNormalization(epsilon=NORM_EPSILON, dtype="float32")}
    )
    parts[module] = layers.Dense(len(file.tensors[f"{module}.bias"]), dtype="float32")
    for name, layer in parts.items():
        x = layer(x)
        for weight in layer.weights:
            _assign(weight, file, name, origin)
    return keras.Model(feature_map, {"embedding": embedding, "logits": x}, name="source_head")


def _assign(weight: keras.Variable, file: TransformerFile, module: str, origin: str) -> None:
    name = f"{module}.{_TENSORS[weight.name.split('_')[-1]]}"
    if name not in file.tensors or file.tensors[name].T.shape != tuple(weight.shape):
        raise RespiroError(f"{origin}: lacks a tensor {name} of shape {list(weight.shape[::-1])}.")
    weight.assign(file.tensors[name].T.astype(np.float32))
