"""Dynamic-range quantisation of a LiteRT model's network."""

from typing import Any

import numpy as np
from ai_edge_litert import schema_py_generated as schema

_OPERATORS = schema.BuiltinOperator
# For each operator, the axis of its kernel's output channels, and its first version for such a kernel.
_KERNELS = {
    _OPERATORS.CONV_2D: (0, 5),
    _OPERATORS.DEPTHWISE_CONV_2D: (3, 6),
    _OPERATORS.FULLY_CONNECTED: (0, 12),
}
_FEWEST_WEIGHTS = 1024


def quantize_network(model: Any) -> None:
    """Store the kernels of an unpacked model as int8, with a scale for each output channel.

    LiteRT then rounds each of those layers' inputs to 8 bits as it runs, and multiplies integers. The
    converter's own quantisation would take in the front end too, whose spectra span far more than 8 bits.
    """
    scales: dict[int, np.ndarray] = {}  # By buffer, since the signatures share them.
    for graph in model.subgraphs:
        for operator in graph.operators:
            code = model.operatorCodes[operator.opcodeIndex]
            if code.builtinCode not in _KERNELS or b"front_end" in graph.tensors[operator.outputs[0]].name:
                continue
            (axis, version), kernel = _KERNELS[code.builtinCode], graph.tensors[operator.inputs[1]]
            buffer = model.buffers[kernel.buffer]
            if buffer.data is None or np.prod(kernel.shape) < _FEWEST_WEIGHTS:
                continue
            if kernel.buffer not in scales:
                values = np.frombuffer(bytes(buffer.data), np.float32).reshape(kernel.shape)
                others = tuple(n for n in range(values.ndim) if n != axis)
                scale = np.maximum(np.abs(values).max(axis=others, keepdims=True), 1e-12) / 127
                buffer.data = np.round(values / scale).astype(np.int8).ravel().view(np.uint8)
                scales[kernel.buffer] = scale.ravel()
            kernel.type, kernel.quantization = schema.TensorType.INT8, schema.QuantizationParametersT()
            kernel.quantization.scale, kernel.quantization.quantizedDimension = scales[kernel.buffer], axis
            kernel.quantization.zeroPoint = np.zeros(len(scales[kernel.buffer]), np.int64)
            code.version = max(code.version, version)
            if code.builtinCode == _OPERATORS.FULLY_CONNECTED:
                operator.builtinOptions.asymmetricQuantizeInputs = True
