"""Lung-sound classification with Keras and TensorFlow. Research software, not a medical device."""

from respiro_tf.api import (
    compare,
    crossval,
    download,
    evaluate,
    export,
    inspect,
    load,
    predict,
    sweep,
    train,
    write_report,
)
from respiro_tf.errors import RespiroError
from respiro_tf.version import __version__

__all__ = [
    "RespiroError",
    "__version__",
    "compare",
    "crossval",
    "download",
    "evaluate",
    "export",
    "inspect",
    "load",
    "predict",
    "sweep",
    "train",
    "write_report",
]
