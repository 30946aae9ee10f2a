"""Lung-sound classification with Keras and TensorFlow. Research software, not a medical device."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

# A subpackage's first import binds its name here, so it must come before the function `export` does.
_import_module("respiro_tf.export")

from respiro_tf.api import (
    build,
    calibrate,
    compare,
    convert,
    crossval,
    datasets,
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

if TYPE_CHECKING:
    from respiro_tf.detection.frames import Frames
    from respiro_tf.detection.timeline import Timeline
    from respiro_tf.inference.classifier import Classifier
    from respiro_tf.plugins import register_augmentation, register_backbone, register_loss

# These are imported on first use, so that `import respiro_tf` stays quick.
_LATE = {
    "Classifier": "inference.classifier",
    "Frames": "detection.frames",
    "Timeline": "detection.timeline",
    "register_augmentation": "plugins",
    "register_backbone": "plugins",
    "register_loss": "plugins",
}

__all__ = [
    "Classifier",
    "Frames",
    "RespiroError",
    "Timeline",
    "__version__",
    "build",
    "calibrate",
    "compare",
    "convert",
    "crossval",
    "datasets",
    "download",
    "embed",
    "evaluate",
    "export",
    "inspect",
    "listen",
    "load",
    "predict",
    "predict_batch",
    "register_augmentation",
    "register_backbone",
    "register_loss",
    "serve",
    "sweep",
    "train",
    "write_report",
]


def __dir__() -> list[str]:
    return sorted({*globals(), *_LATE})


if not TYPE_CHECKING:  # A type checker would let every misspelt name pass.

    def __getattr__(name: str) -> object:
        if name not in _LATE:
            raise AttributeError(f"module 'respiro_tf' has no attribute '{name}'")
        return getattr(_import_module(f"respiro_tf.{_LATE[name]}"), name)
