"""Lung-sound classification with Keras and TensorFlow. Research software, not a medical device."""

from respiro_tf.api import download, evaluate, export, inspect, load, predict, train, write_report
from respiro_tf.errors import RespiroError
from respiro_tf.version import __version__

__all__ = [
    "RespiroError",
    "__version__",
    "download",
    "evaluate",
    "export",
    "inspect",
    "load",
    "predict",
    "train",
    "write_report",
]
