"""Choosing devices and precision."""

import os
import platform
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import keras
import tensorflow as tf


def default_strategy() -> tf.distribute.Strategy:
    """Mirror the model over the GPUs if there are several."""
    if len(tf.config.list_physical_devices("GPU")) > 1:
        return tf.distribute.MirroredStrategy()
    return tf.distribute.get_strategy()


def best_precision() -> str:
    """bfloat16 where the hardware computes in it, and float32 elsewhere."""
    if gpus := tf.config.list_physical_devices("GPU"):
        details = [tf.config.experimental.get_device_details(gpu) for gpu in gpus]
        native = all(found.get("compute_capability", (0, 0)) >= (8, 0) for found in details)
    else:
        native = bool(re.search(r"\b(avx512|amx)_bf16\b", _cpu_info()))
        native &= os.environ.get("TF_ENABLE_ONEDNN_OPTS") != "0"
    return "bfloat16" if native else "float32"


@contextmanager
def building_in(precision: str) -> Iterator[None]:
    """Make the layers built within compute in `precision`. Their weights stay float32."""
    before = keras.config.dtype_policy()
    keras.config.set_dtype_policy("mixed_bfloat16" if precision == "bfloat16" else "float32")
    try:
        yield
    finally:
        keras.config.set_dtype_policy(before)


def describe_hardware() -> str:
    if gpus := tf.config.list_physical_devices("GPU"):
        return f"{len(gpus)} x {tf.config.experimental.get_device_details(gpus[0]).get('device_name', 'GPU')}"
    name = re.search(r"model name\s*: (.*)", _cpu_info())
    return f"{os.cpu_count()} CPU cores ({name[1] if name else platform.machine()})"


def _cpu_info() -> str:
    file = Path("/proc/cpuinfo")
    return file.read_text() if file.is_file() else ""
