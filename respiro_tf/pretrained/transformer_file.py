"""A ViT or AST checkpoint in the layout of `transformers`: its sizes, and its tensors fitted to an input."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from respiro_tf.errors import RespiroError, some
from respiro_tf.recipe.backbones import PATCH_SIDE

CONFIG_FILE = "config.json"
_HEAD_WIDTH = 64
_AUDIOSET = {"num_mel_bins": 128, "frequency_stride": 10}
_MOST_EPSILON = 1e-6
_KNOWN = re.compile(
    r"embeddings\.((cls|distillation|mask)_token|position_embeddings|patch_embeddings\.projection\.\w+)"
    r"|encoder\.layer\.\d+\.(attention\.attention\.(query|key|value)|layernorm_\w+|[\w.]+\.dense)\.(weight|bias)"
    r"|(layernorm|pooler|classifier)\..+"
)
# `transformers` 5 saves the names on the right, but a model's `state_dict()` has those on the left.
_SAVED_NAMES = {
    r"^(vit|audio_spectrogram_transformer)\.": "",
    r"^layers\.": "encoder.layer.",
    r"\.q_proj\.": ".attention.query.",
    r"\.k_proj\.": ".attention.key.",
    r"\.v_proj\.": ".attention.value.",
    r"\.o_proj\.": ".output.dense.",
    r"\.mlp\.fc1\.": ".intermediate.dense.",
    r"\.mlp\.fc2\.": ".output.dense.",
}
_ASSUMED = {"hidden_act": "gelu", "patch_size": PATCH_SIDE}


@dataclass(frozen=True)
class TransformerFile:
    """`tensors` lack the model's prefix. `sizes` are for `model.transformer`; `grid` is its positions'."""

    tensors: Mapping[str, np.ndarray]
    sizes: dict[str, int]
    grid: tuple[int, int]

    def patch_kernel(self, channels: int) -> np.ndarray:
        """In Keras's layout. For other channels than its own, a grey image gives what it gave before."""
        kernel = self.tensors["embeddings.patch_embeddings.projection.weight"].astype(np.float32)
        if kernel.shape[1] != channels:
            kernel = np.repeat(kernel.sum(axis=1, keepdims=True) / channels, channels, axis=1)
        return kernel.transpose(2, 3, 1, 0)

    def special_tokens(self) -> np.ndarray:
        names = ("cls_token", "distillation_token")[: self.sizes["tokens"]]
        return np.concatenate([self.tensors[f"embeddings.{name}"][0] for name in names])

    def positions(self, rows: int, columns: int) -> np.ndarray:
        special, grid = np.split(self.tensors["embeddings.position_embeddings"][0], [self.sizes["tokens"]])
        grid = _fitted(_fitted(grid.reshape(*self.grid, -1).swapaxes(0, 1), columns).swapaxes(0, 1), rows)
        return np.concatenate([special, grid.reshape(rows * columns, -1)])


def read_transformer(tensors: Mapping[str, np.ndarray], config_file: Path, *, origin: str) -> TransformerFile:
    """Without a `config.json`, heads are 64 wide, a ViT's grid is square and an AST's has AudioSet's rows."""
    tensors = {_saved_name(name): tensor for name, tensor in tensors.items()}
    try:
        config = _AUDIOSET | _read_config(config_file)
        (_, places, width), kernel = (
            tensors[f"embeddings.{name}"].shape
            for name in ("position_embeddings", "patch_embeddings.projection.weight")
        )
        hidden = len(tensors["encoder.layer.0.intermediate.dense.weight"])
    except KeyError as error:
        raise RespiroError(
            f"{origin}: lacks the tensor {error.args[0]}. The ast backbone reads a ViT or an AST as "
            "`transformers` saves it."
        ) from error
    for key, assumed in _ASSUMED.items():
        if (found := (config | {"patch_size": kernel[-1]}).get(key, assumed)) != assumed:
            raise RespiroError(f"{origin}: its {key} is {found}, and the ast backbone's is {assumed}.")
    if config.get("layer_norm_eps", 0) > _MOST_EPSILON:
        raise RespiroError(
            f"{origin}: its layer_norm_eps is above {_MOST_EPSILON}, which would change its outputs."
        )
    if extra := [name for name in tensors if not _KNOWN.fullmatch(name)]:
        raise RespiroError(f"{origin}: has tensors left over: {some(extra)}. It is not a plain ViT or AST.")
    tokens = 1 + ("embeddings.distillation_token" in tensors)
    is_audio = str(config["model_type"]).startswith("audio") if "model_type" in config else kernel[1] == 1
    patches = places - tokens
    rows = round(patches**0.5)
    if is_audio:
        rows = max((config["num_mel_bins"] - PATCH_SIDE) // config["frequency_stride"] + 1, 1)
    elif isinstance(sides := config.get("image_size"), list):
        rows = max(sides[0] // PATCH_SIDE, 1)
    if patches % rows:
        raise RespiroError(
            f"{origin}: its {patches} positions make no grid of {rows} rows. Put its {CONFIG_FILE} beside it."
        )
    sizes = {
        "layers": sum(
            bool(re.fullmatch(r"encoder\.layer\.\d+\.layernorm_before\.bias", name)) for name in tensors
        ),
        "heads": config.get("num_attention_heads", max(width // _HEAD_WIDTH, 1)),
    }
    return TransformerFile(
        tensors, sizes | {"width": width, "hidden": hidden, "tokens": tokens}, (rows, patches // rows)
    )


def _saved_name(name: str) -> str:
    for pattern, saved in _SAVED_NAMES.items():
        name = re.sub(pattern, saved, name)
    return name


def _read_config(file: Path) -> dict[str, Any]:
    try:
        config = dict(json.loads(file.read_bytes())) if file.is_file() else {}
    except (ValueError, TypeError) as error:
        raise RespiroError(f"{file}: is not a JSON object. Fetch it again.") from error
    for key in (*_AUDIOSET, "num_attention_heads"):
        if key in config and (type(config[key]) is not int or config[key] < 1):
            raise RespiroError(f"{file}: {key} must be a positive whole number, found {config[key]!r}.")
    return config


def _fitted(grid: np.ndarray, size: int) -> np.ndarray:
    """Cut the first axis from its middle, or stretch it linearly with samples at the cells' centres."""
    if size <= len(grid):
        return grid[len(grid) // 2 - size // 2 :][:size]
    places = np.clip((np.arange(size) + 0.5) * len(grid) / size - 0.5, 0, len(grid) - 1)
    below, share = places.astype(int), (places % 1)[:, None, None]
    return (1 - share) * grid[below] + share * grid[np.minimum(below + 1, len(grid) - 1)]
