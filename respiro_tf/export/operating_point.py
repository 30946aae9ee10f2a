"""The one constant of an export's graph that `calibrate` moves. Changing it needs no TensorFlow."""

from typing import Any

import numpy as np

from respiro_tf.detection.detector import Detector

OPERATING_POINT = "operating_point"


def operating_point(detector: Detector) -> np.ndarray:
    """What is added to the verdict's log odds: for each sound, or in format 2 for all."""
    offsets = [-line.slope * np.log(line.threshold) for line in detector.verdict or []]
    # A converter would drop the addition of a zero.
    return np.array(offsets or [detector.verdict_offset], np.float32) + np.float32(1e-7)


def move_operating_point(model: Any, detector: Detector) -> None:
    """Give an unpacked LiteRT model the detector's. Each constant gets a buffer that no other shares."""
    from ai_edge_litert import schema_py_generated as schema

    for graph in model.subgraphs:
        for operator in graph.operators:
            is_sum = model.operatorCodes[operator.opcodeIndex].builtinCode == schema.BuiltinOperator.ADD
            if is_sum and OPERATING_POINT.encode() in graph.tensors[operator.outputs[0]].name:
                constant, buffer = graph.tensors[operator.inputs[1]], schema.BufferT()
                buffer.data, constant.buffer = operating_point(detector).view(np.uint8), len(model.buffers)
                model.buffers.append(buffer)
