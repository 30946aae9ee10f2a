"""Checking an export's format and target, and writing it."""

import shutil
from pathlib import Path
from typing import Any

from respiro_tf.errors import RespiroError, suggest
from respiro_tf.export.example import SUFFIXES, write_example
from respiro_tf.files import atomic, check_writable
from respiro_tf.inference.classifier import Classifier
from respiro_tf.inference.stored import StoredModel
from respiro_tf.runs.card import CARD_FILE

FORMATS = ("keras", "savedmodel", "litert", "onnx")
_SUFFIXES = {".keras": "keras", ".tflite": "litert", ".onnx": "onnx"}
_IN_SAVED_MODEL = (CARD_FILE, "saved_model.pb", "fingerprint.pb", "variables", "assets", "assets.extra")
_EXAMPLE = "example"


def export_model(
    stored: StoredModel, out: Path, *, format: str, quantize: bool = False, overwrite: bool = False
) -> None:
    if format not in FORMATS:
        raise RespiroError(f"There is no format '{format}'. {suggest(format, FORMATS)}")
    if quantize and format != "litert":
        raise RespiroError("Only the litert format can be quantised.")
    if _SUFFIXES.get(out.suffix, "savedmodel") != format:
        raise RespiroError(
            f"{out}: a keras export ends in .keras, a litert one in .tflite, an onnx one in .onnx, "
            "and a savedmodel in none of those."
        )
    source = stored.keras_file("for another export")
    _check_target(out, overwrite=overwrite)
    check_writable(out)
    classifier = Classifier(stored)
    with atomic(out) as scratch:
        if format == "keras":
            shutil.copyfile(source, scratch)
        else:
            _convert(classifier.keras_model, source, scratch, format=format, quantize=quantize)
    write_example(
        classifier, out / _EXAMPLE if format == "savedmodel" else out.with_name(f"{out.name}.{_EXAMPLE}")
    )


def _convert(model: Any, source: Path, path: Path, *, format: str, quantize: bool) -> None:
    """These import TensorFlow, which the model has loaded quietly by now."""
    from respiro_tf.export.litert import write_litert
    from respiro_tf.export.onnx_model import write_onnx
    from respiro_tf.export.saved_model import write_saved_model

    if format == "savedmodel":
        write_saved_model(model, source, path)
    elif format == "onnx":
        write_onnx(model, path)
    else:
        write_litert(model, path, quantize=quantize)


def _check_target(out: Path, *, overwrite: bool) -> None:
    if not out.exists() or (
        out.is_dir() and out.name and out.suffix not in _SUFFIXES and not any(out.iterdir())
    ):
        return
    if not (out.is_file() if out.suffix in _SUFFIXES else (out / CARD_FILE).is_file()):
        raise RespiroError(f"{out}: exists and is not an export. Choose another --out.")
    for other in sorted(out.glob("*")):
        if other.name not in (*_IN_SAVED_MODEL, *(_EXAMPLE + suffix for suffix in SUFFIXES), ".DS_Store"):
            raise RespiroError(
                f"{out}: holds {other.name}, which is no part of an export. Choose another --out."
            )
    if not overwrite:
        raise RespiroError(f"{out}: already exists. Choose another --out, or add --overwrite.")
