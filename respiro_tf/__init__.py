"""Lung-sound classification with Keras and TensorFlow. Research software, not a medical device."""

from importlib import import_module as _import_module

# A subpackage's first import binds its name here, so it must come before the function `export` does.
_import_module("respiro_tf.export")

from respiro_tf.api import (
    calibrate,
    compare,
    convert,
    crossval,
    download,
    embed,
    evaluate,
    export,
    inspect,
    listen,
    load,
    predict,
    predict_batch,
    serve,
    sweep,
    train,
    write_report,
)
from respiro_tf.errors import RespiroError
from respiro_tf.version import __version__

__all__ = [
    "RespiroError",
    "__version__",
    "calibrate",
    "compare",
    "convert",
    "crossval",
    "download",
    "embed",
    "evaluate",
    "export",
    "inspect",
    "listen",
    "load",
    "predict",
    "predict_batch",
    "serve",
    "sweep",
    "train",
    "write_report",
]
