"""Choosing devices and precision."""

import logging
import math
import os
import platform
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import keras
import tensorflow as tf

from respiro_tf.errors import RespiroError
from respiro_tf.recipe.schema import Recipe

log = logging.getLogger(__name__)


@cache
def default_strategy(machines: int = 1) -> tf.distribute.Strategy:
    """Mirror the model over the machines of `TF_CONFIG`, or else over the GPUs if there are several."""
    if machines > 1:
        log.info("Waiting for all %d machines of TF_CONFIG.", machines)
        try:
            return tf.distribute.MultiWorkerMirroredStrategy()
        except (RuntimeError, ValueError, tf.errors.OpError) as error:
            raise RespiroError(
                f"The machines of TF_CONFIG cannot be joined: {str(error).splitlines()[0]} "
                "Check its addresses, and train before any other use of TensorFlow in the process."
            ) from error
    if len(tf.config.list_physical_devices("GPU")) > 1:
        return tf.distribute.MirroredStrategy()
    return tf.distribute.get_strategy()


def check_batch(recipe: Recipe, strategy: tf.distribute.Strategy, machines: int) -> None:
    """A replica with no row would put NaN into the moving statistics."""
    replicas, pair = strategy.num_replicas_in_sync, 2 if recipe.augment.mixup else 1
    least = machines * pair * math.ceil(replicas / machines / pair)
    if recipe.train.batch_size < least:
        raise RespiroError(f"train.batch_size: {replicas} replicas share each batch. Raise it to {least}.")


def best_precision() -> str:
    """The 16-bit type that the hardware computes in, bfloat16 for choice, and float32 if it has none."""
    if gpus := tf.config.list_physical_devices("GPU"):
        details = [tf.config.experimental.get_device_details(gpu) for gpu in gpus]
        oldest = min(found.get("compute_capability", (0, 0)) for found in details)
        return "bfloat16" if oldest >= (8, 0) else "float16" if oldest >= (7, 0) else "float32"
    native = re.search(r"\b(avx512|amx)_bf16\b", _cpu_info())
    return "bfloat16" if native and os.environ.get("TF_ENABLE_ONEDNN_OPTS") != "0" else "float32"


@contextmanager
def building_in(precision: str) -> Iterator[None]:
    """Make the layers built within compute in `precision`. Their weights stay float32."""
    before = keras.config.dtype_policy()
    keras.config.set_dtype_policy(f"mixed_{precision}" if precision.endswith("16") else "float32")
    try:
        yield
    finally:
        keras.config.set_dtype_policy(before)


def describe_hardware(machines: int = 1) -> str:
    """Name this machine's devices, which stand for those of the others."""
    return _devices() if machines == 1 else f"{machines} machines with {_devices()}"


def _devices() -> str:
    if gpus := tf.config.list_physical_devices("GPU"):
        return f"{len(gpus)} x {tf.config.experimental.get_device_details(gpus[0]).get('device_name', 'GPU')}"
    name = re.search(r"model name\s*: (.*)", _cpu_info())
    return f"{os.cpu_count()} CPU cores ({name[1] if name else platform.machine()})"


def _cpu_info() -> str:
    file = Path("/proc/cpuinfo")
    return file.read_text() if file.is_file() else ""
