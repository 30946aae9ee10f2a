"""Converting a model to LiteRT."""

import tempfile
import zipfile
from collections.abc import Callable
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path
from typing import Any

import flatbuffers
import numpy as np
import tensorflow as tf
from ai_edge_litert import schema_py_generated as schema
from tensorflow.python.framework.convert_to_constants import convert_variables_to_constants_v2

from respiro_tf.backend import native_stderr_held
from respiro_tf.errors import RespiroError
from respiro_tf.models.waveform_model import WaveformModel
from respiro_tf.runs.card import CARD_FILE

_OPERATORS = schema.BuiltinOperator
# The axis of the output channels in each kind of kernel.
_KERNELS = {_OPERATORS.CONV_2D: 0, _OPERATORS.DEPTHWISE_CONV_2D: 3, _OPERATORS.FULLY_CONNECTED: 0}
_FEWEST_WEIGHTS = 1024


def write_litert(model: WaveformModel, path: Path, *, quantize: bool) -> None:
    """Write the model, followed by a zip archive of its card, as LiteRT's associated files are packed."""
    flat = _convert(model)
    path.write_bytes(quantize_weights(flat) if quantize else flat)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr(zipfile.ZipInfo(CARD_FILE), model.card.model_dump_json(indent=2))


def _convert(model: WaveformModel) -> bytes:
    inputs = {"serve": [tf.TensorSpec((1, None), tf.float32, name="waveform")]}
    if model.card.devices:
        inputs["serve_with_device"] = [*inputs["serve"], tf.TensorSpec((), tf.int32, name="device")]
    holder = tf.Module()
    signatures = {name: _frozen(model, specs) for name, specs in inputs.items()}
    if model.card.detector:
        signatures["frames"] = _frozen(model.frames, inputs["serve"])
    # The converter sorts by name, and the first is what an interpreter's plain `invoke` runs.
    signatures["serve_embedding"] = _frozen(model.embed, inputs["serve"], output="embedding")
    with tempfile.TemporaryDirectory() as folder:
        tf.saved_model.save(holder, folder, signatures)
        try:
            with native_stderr_held(show_on_error=False), redirect_stdout(StringIO()):
                return bytes(tf.lite.TFLiteConverter.from_saved_model(folder).convert())
        except Exception as error:  # The converter's error type is not public.
            raise RespiroError(
                f"{model.card.backbone} uses operations that LiteRT lacks. Use --format savedmodel."
            ) from error


def _frozen(
    model: Callable[..., tf.Tensor], specs: list[tf.TensorSpec], output: str = "probabilities"
) -> Any:
    """Trace the model with its weights as constants, which the converter can fold."""
    traced = tf.function(lambda *inputs: model(*inputs), autograph=False).get_concrete_function(*specs)
    frozen = convert_variables_to_constants_v2(traced, lower_control_flow=False)
    named = tf.function(lambda *inputs: {output: frozen(*inputs)[0]}, autograph=False)
    return named.get_concrete_function(*specs)


def quantize_weights(flat: bytes) -> bytes:
    """Store the network's kernels as int8, with a scale for each output channel.

    The converter's own quantisation would take in the front end too, whose spectra span far more
    than 8 bits. Here the arithmetic stays float32: the file shrinks, and the speed stays the same.
    """
    model = schema.ModelT.InitFromPackedBuf(bytearray(flat), 0)
    code = schema.OperatorCodeT()
    code.builtinCode = code.deprecatedBuiltinCode = _OPERATORS.DEQUANTIZE
    code.version = 5  # The first with a scale for each channel.
    model.operatorCodes.append(code)
    stored: dict[int, Any] = {}
    for graph in model.subgraphs:
        done = set()
        for operator in list(graph.operators):
            axis = _KERNELS.get(model.operatorCodes[operator.opcodeIndex].builtinCode)
            if (
                axis is None
                or b"front_end" in graph.tensors[operator.outputs[0]].name
                or operator.inputs[1] in done
            ):
                continue
            kernel = graph.tensors[operator.inputs[1]]
            if model.buffers[kernel.buffer].data is not None and np.prod(kernel.shape) >= _FEWEST_WEIGHTS:
                done.add(operator.inputs[1])
                _insert_dequantize(model, graph, operator.inputs[1], axis, stored)
    builder = flatbuffers.Builder()
    builder.Finish(model.Pack(builder), file_identifier=b"TFL3")
    return bytes(builder.Output())


def _insert_dequantize(model: Any, graph: Any, index: int, axis: int, stored: dict[int, Any]) -> None:
    """Make a constant kernel the output of a DEQUANTIZE. `stored` has the scales of shared buffers."""
    kernel = graph.tensors[index]
    buffer = model.buffers[kernel.buffer]
    if kernel.buffer not in stored:
        values = np.frombuffer(bytes(buffer.data), np.float32).reshape(kernel.shape)
        others = tuple(n for n in range(values.ndim) if n != axis)
        scales = np.maximum(np.abs(values).max(axis=others, keepdims=True), 1e-12) / 127
        buffer.data = np.round(values / scales).astype(np.int8).ravel().view(np.uint8)
        stored[kernel.buffer] = scales.ravel()
    small = schema.TensorT()
    small.name, small.shape, small.type, small.buffer = (
        kernel.name + b"/int8",
        kernel.shape,
        schema.TensorType.INT8,
        kernel.buffer,
    )
    small.quantization = schema.QuantizationParametersT()
    small.quantization.scale = stored[kernel.buffer]
    small.quantization.zeroPoint = np.zeros(len(small.quantization.scale), np.int64)
    small.quantization.quantizedDimension = axis
    graph.tensors.append(small)
    kernel.buffer = 0
    operator = schema.OperatorT()
    operator.opcodeIndex, operator.inputs, operator.outputs = (
        len(model.operatorCodes) - 1,
        [len(graph.tensors) - 1],
        [index],
    )
    graph.operators.insert(0, operator)
