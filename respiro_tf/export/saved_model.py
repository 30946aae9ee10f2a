"""Writing a SavedModel."""

import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import tensorflow as tf

from respiro_tf.export.scan import ChunkedScan, scan
from respiro_tf.files import write_json
from respiro_tf.inference.stored import KERAS_IN_SAVED_MODEL
from respiro_tf.models.waveform_model import WaveformModel
from respiro_tf.runs.card import CARD_FILE


def write_saved_model(model: WaveformModel, keras_file: Path, folder: Path) -> None:
    """Write the graph, with the card and a copy of the Keras file beside it."""
    holder, signatures, detector = tf.train.Checkpoint(), {}, model.card.detector
    for name in ("variables", "trainable_variables", "non_trainable_variables"):  # For Keras's TFSMLayer.
        setattr(holder, name, [variable.value for variable in getattr(model, name)])

    def add(
        name: str, function: Callable[..., Any], inputs: list[tf.TensorSpec], output: str = "probabilities"
    ) -> None:
        """As a method it returns a tensor or a dictionary. As a signature, a lone tensor has two names."""
        method = tf.function(function, inputs, autograph=False)

        def signature(*tensors: tf.Tensor) -> dict[str, tf.Tensor]:
            found = method(*tensors)
            return found if isinstance(found, dict) else {"output_0": found, output: found}

        setattr(holder, name, method)
        signatures[name] = tf.function(signature, autograph=False).get_concrete_function(*inputs)

    waveform = [tf.TensorSpec((None, None), tf.float32, name="waveform")]
    add("serve", lambda waveform: model(waveform), waveform)
    add("serve_embedding", model.embed, waveform, "embedding")
    if model.card.devices:
        add(
            "serve_with_device",
            partial(_with_device, model),
            [*waveform, tf.TensorSpec((), tf.string, name="device")],
        )
    if detector:
        add("frames", model.frames, waveform)
        add("scan", partial(scan, model), waveform)
    if detector and detector.verdict:
        chunked = ChunkedScan(model)
        add("scan_chunk", chunked.__call__, chunked.inputs)
    tf.saved_model.save(holder, str(folder), signatures | {"serving_default": signatures["serve"]})
    write_json(folder / CARD_FILE, model.card.model_dump(mode="json"))
    (folder / KERAS_IN_SAVED_MODEL).parent.mkdir()
    shutil.copyfile(keras_file, folder / KERAS_IN_SAVED_MODEL)


def _with_device(model: WaveformModel, waveform: tf.Tensor, device: tf.Tensor) -> tf.Tensor:
    devices = model.card.devices
    matches = tf.strings.lower(device, "utf-8") == [name.lower() for name in devices]
    return model(waveform, device=tf.reduce_max(tf.where(matches, tf.range(1, len(devices) + 1), 0)))
