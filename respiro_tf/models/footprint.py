"""What a model costs: weights, multiply-accumulate operations, and time."""

import math
import statistics
import time
from collections.abc import Callable
from typing import Any

import keras
import numpy as np
from keras import layers

from respiro_tf.layers.mixture_of_experts import MixtureOfExperts
from respiro_tf.layers.transformer import TransformerBlock
from respiro_tf.models.network import Network
from respiro_tf.models.waveform_model import WaveformModel

_SECONDS = 20


def measure_footprint(model: WaveformModel, classify: Callable[[np.ndarray, int], Any]) -> dict[str, Any]:
    """Count the networks, without the front end, and time `classify`, with it, on 20 s of noise."""
    rate = model.card.sample_rate
    audio = np.random.default_rng(0).uniform(-0.1, 0.1, _SECONDS * rate).astype(np.float32)
    times = []
    for _ in range(4):
        started = time.perf_counter()
        classify(audio, rate)
        times.append(time.perf_counter() - started)
    macs = network_macs(model.networks[0], model.front_end.image_shape(model.patches.framing.patch))
    return {
        "weights": sum(count_weights(network) for network in model.networks),
        "macs_per_patch": macs,
        "macs_per_20s": macs * len(model.patches.framing.starts(len(audio))),
        "seconds_per_20s": round(statistics.median(times[1:]), 4),  # The first call compiles.
    }


def count_weights(layer: keras.layers.Layer) -> int:
    """Count weights, moving statistics included."""
    return sum(math.prod(weight.shape) for weight in layer.weights)


def network_macs(network: Network, image_shape: tuple[int, ...] | None = None) -> int:
    """Count the multiply-accumulates of convolutions, dense, recurrent and attention layers, for one patch.

    A detector's backbone takes any width, so it needs the patch's `image_shape`.
    """
    backbones = network.backbones
    if network.frame_head:
        backbones = [keras.models.clone_model(backbones[0], input_tensors=keras.Input(image_shape))]
    models = [*backbones, *network.heads, *filter(None, [network.second_stage])]
    return sum(_layer_macs(layer) for model in models for layer in model.layers)


def _layer_macs(layer: keras.layers.Layer) -> int:
    if isinstance(layer, TransformerBlock):
        return layer.macs(layer.input.shape[1])
    if isinstance(layer, layers.Conv2D | layers.DepthwiseConv2D | layers.Dense):
        kernels = [layer.kernel]
    elif isinstance(layer, layers.GRU):
        kernels = [layer.cell.kernel, layer.cell.recurrent_kernel]
    elif isinstance(layer, MixtureOfExperts):
        kernels = [layer.opinions.kernel, layer.gate.kernel]
    else:
        return 0
    return sum(math.prod(kernel.shape) for kernel in kernels) * math.prod(layer.output.shape[1:-1])
