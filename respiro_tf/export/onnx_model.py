"""Converting a model to ONNX."""

import logging
from functools import partial
from pathlib import Path

import tensorflow as tf

from respiro_tf.backend import native_stderr_held
from respiro_tf.errors import RespiroError
from respiro_tf.export.scan import scan
from respiro_tf.models.waveform_model import WaveformModel
from respiro_tf.runs.card import CARD_FILE

_OPSET = 17


def write_onnx(model: WaveformModel, path: Path) -> None:
    """Write a detector's `scan`, or any other model's `serve`, with the card in the metadata."""
    try:
        import onnx
        import tf2onnx
    except ImportError as error:
        raise RespiroError(
            "ONNX needs more packages. In respiro-tf's folder, run `pip install '.[onnx]'`."
        ) from error

    model.front_end.spectrogram.by_matrix = True
    inputs = [tf.TensorSpec((None, None), tf.float32, name="waveform")]
    answer = partial(scan, model) if model.card.detector else lambda x: {"probabilities": model(x)}
    function = tf.function(lambda waveform: answer(waveform), inputs, autograph=False)
    logging.getLogger("tf2onnx").setLevel(logging.CRITICAL)
    try:
        with native_stderr_held(show_on_error=False):
            converted, _ = tf2onnx.convert.from_function(function, inputs, opset=_OPSET)
        onnx.checker.check_model(converted)
    except Exception as error:  # The converter has no error type of its own.
        raise RespiroError(
            f"{model.card.backbone} uses operations that do not convert to ONNX. Use --format savedmodel."
        ) from error
    onnx.helper.set_model_props(converted, {CARD_FILE: model.card.model_dump_json()})
    path.write_bytes(converted.SerializeToString())
