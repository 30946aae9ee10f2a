"""An ImageNet ResNet-18 that the papers' SGD can move.

The kernels of timm's `a1` checkpoint are up to ten times as large as fresh ones. Before a batch norm,
a kernel that is k times as large computes the same, but SGD turns it k squared times more slowly.
Its pooled features are small too, so a new head starts slowly. Both are scaled here, and the logits stay.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from safetensors.numpy import save_file

from respiro_tf.files import atomic
from respiro_tf.pretrained.hub import fetch_named
from respiro_tf.pretrained.torch_file import read_tensors

SOURCE, FILE = "hf:timm/resnet18.a1_in1k", Path("resnet18-rescaled.safetensors")
# On RespireNet's pictures the pooled features average 0.2. This brings them near to 1.
FEATURE_GAIN = 4


def write_rescaled_resnet() -> None:
    """Put the checkpoint into the working folder, where the recipes look for it."""
    if not FILE.is_file():
        with atomic(FILE) as scratch:
            tensors = read_tensors(fetch_named(SOURCE).path)
            save_file(with_larger_features(with_fresh_sizes(tensors)), scratch)


def with_fresh_sizes(tensors: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Give each kernel the size of He's initialisation, and its batch norm the statistics to match."""
    result = dict(tensors)
    for name, kernel in tensors.items():
        if kernel.ndim == 4:
            fan_out = kernel.size // kernel.shape[1]
            excess = np.float32(np.sqrt(np.mean(np.square(kernel, dtype=float)) * fan_out / 2))
            norm = name.removesuffix(".weight").replace("conv", "bn").replace("downsample.0", "downsample.1")
            for key, power in ((name, 1), (f"{norm}.running_mean", 1), (f"{norm}.running_var", 2)):
                result[key] = tensors[key] / excess**power
    return result


def with_larger_features(tensors: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Scale all that adds to the last stage's residual path, and undo that in the two layers that read it."""
    adding = ("layer4.0.downsample.1", "layer4.0.bn2", "layer4.1.bn2")
    powers = {f"{norm}.{part}": 1 for norm in adding for part in ("weight", "bias")}
    powers |= {"layer4.1.bn1.running_mean": 1, "layer4.1.bn1.running_var": 2, "fc.weight": -1}
    return {**tensors, **{name: tensors[name] * FEATURE_GAIN**power for name, power in powers.items()}}
