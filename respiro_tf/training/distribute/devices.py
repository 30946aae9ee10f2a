"""Choosing and naming the devices that share each batch."""

import logging
import math
import platform
import re
from functools import cache
from pathlib import Path

import tensorflow as tf

from respiro_tf.backend import usable_cores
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


def describe_hardware(machines: int = 1) -> str:
    """Name this machine's devices, which stand for those of the others."""
    return _devices() if machines == 1 else f"{machines} machines with {_devices()}"


def _devices() -> str:
    if gpus := tf.config.list_physical_devices("GPU"):
        return f"{len(gpus)} x {tf.config.experimental.get_device_details(gpus[0]).get('device_name', 'GPU')}"
    name = re.search(r"model name\s*: (.*)", cpu_info())
    cores = usable_cores()
    return f"{cores} CPU core{'s' * (cores > 1)} ({name[1] if name else platform.machine()})"


def cpu_info() -> str:
    file = Path("/proc/cpuinfo")
    return file.read_text() if file.is_file() else ""
