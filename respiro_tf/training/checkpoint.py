"""Checkpoints: lists of arrays and a JSON record, in one safetensors file."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import keras
import numpy as np
import safetensors.numpy

from respiro_tf.errors import RespiroError
from respiro_tf.files import atomic

Snapshot = list[np.ndarray]


def snapshot(variables: Sequence[keras.Variable]) -> Snapshot:
    return [np.array(variable.numpy()) for variable in variables]


def restore(variables: Sequence[keras.Variable], values: Snapshot) -> None:
    for variable, value in zip(variables, values, strict=True):
        variable.assign(value)


def save_checkpoint(path: Path, snapshots: Mapping[str, Snapshot], record: Mapping[str, Any]) -> None:
    tensors = {
        f"{name}/{n:05}": array for name, arrays in snapshots.items() for n, array in enumerate(arrays)
    }
    with atomic(path) as scratch:
        scratch.write_bytes(safetensors.numpy.save(tensors, {"record": json.dumps(record)}))


def load_checkpoint(path: Path) -> tuple[dict[str, Snapshot], dict[str, Any]]:
    snapshots: dict[str, Snapshot] = {}
    try:
        with safetensors.safe_open(path, "numpy") as file:
            for key in sorted(file.keys()):
                snapshots.setdefault(key.split("/")[0], []).append(file.get_tensor(key))
            return snapshots, json.loads(file.metadata()["record"])
    except safetensors.SafetensorError as error:
        raise RespiroError(f"{path}: is damaged. Delete it to train that stage again.") from error
