"""Converting a model to LiteRT."""

import tempfile
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from io import StringIO
from pathlib import Path
from typing import Any

import tensorflow as tf
from tensorflow.python.framework.convert_to_constants import convert_variables_to_constants_v2

from respiro_tf.backend import native_stderr_held
from respiro_tf.errors import RespiroError
from respiro_tf.export.litert_file import unpack, write_file
from respiro_tf.export.metadata import add_metadata
from respiro_tf.export.quantize import quantize_network
from respiro_tf.export.scan import ChunkedScan, scan
from respiro_tf.models.waveform_model import WaveformModel


def write_litert(model: WaveformModel, path: Path, *, quantize: bool, with_scans: bool = True) -> None:
    """The package itself reads `frames`, so its own copy of a model loads sooner without the scans."""
    converted = unpack(_convert(model, with_scans))
    if quantize:
        quantize_network(converted)
    add_metadata(converted, model.card)
    write_file(converted, model.card, path)


def _convert(model: WaveformModel, with_scans: bool) -> bytes:
    waveform, detector = [tf.TensorSpec((1, None), tf.float32, name="waveform")], model.card.detector
    # The converter sorts by name, and the first is what an interpreter's plain `invoke` runs.
    signatures = {
        "serve": _frozen(lambda x: {"probabilities": model(x)}, waveform),
        "serve_embedding": _frozen(lambda x: {"embedding": model.embed(x)}, waveform),
    }
    if model.card.devices:
        inputs = [*waveform, tf.TensorSpec((), tf.int32, name="device")]
        signatures["serve_with_device"] = _frozen(lambda *x: {"probabilities": model(*x)}, inputs)
    if detector:
        signatures["frames"] = _frozen(lambda x: {"probabilities": model.frames(x)}, waveform)
    if detector and with_scans:
        signatures["scan"] = _frozen(partial(scan, model), waveform)
    if detector and detector.verdict and with_scans:
        signatures["scan_chunk"] = _frozen(chunked := ChunkedScan(model), chunked.inputs)
    with tempfile.TemporaryDirectory() as folder:
        tf.saved_model.save(tf.Module(), folder, signatures)
        try:
            with native_stderr_held(show_on_error=False), redirect_stdout(StringIO()):
                return bytes(tf.lite.TFLiteConverter.from_saved_model(folder).convert())
        except Exception as error:  # The converter's error type is not public.
            raise RespiroError(
                f"{model.card.backbone} uses operations that LiteRT lacks. Use --format savedmodel."
            ) from error


def _frozen(function: Callable[..., dict[str, tf.Tensor]], specs: list[tf.TensorSpec]) -> Any:
    """Trace a function with its weights as constants, which the converter can fold."""
    traced = tf.function(lambda *inputs: function(*inputs), autograph=False).get_concrete_function(*specs)
    frozen, names = (
        convert_variables_to_constants_v2(traced, lower_control_flow=False),
        sorted(traced.structured_outputs),
    )
    named = tf.function(lambda *inputs: dict(zip(names, frozen(*inputs), strict=True)), autograph=False)
    return named.get_concrete_function(*specs)
