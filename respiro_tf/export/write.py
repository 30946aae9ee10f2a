"""Checking an export's format and target, and writing it."""

import shutil
from pathlib import Path

from respiro_tf.errors import RespiroError, suggest
from respiro_tf.files import atomic, check_writable
from respiro_tf.inference.classifier import Classifier
from respiro_tf.inference.stored import StoredModel
from respiro_tf.runs.card import CARD_FILE

FORMATS = ("keras", "savedmodel", "litert")
_SUFFIXES = {".keras": "keras", ".tflite": "litert"}
_IN_SAVED_MODEL = (CARD_FILE, "saved_model.pb", "fingerprint.pb", "variables", "assets", "assets.extra")


def export_model(
    stored: StoredModel, out: Path, *, format: str, quantize: bool = False, overwrite: bool = False
) -> None:
    if format not in FORMATS:
        raise RespiroError(f"There is no format '{format}'. {suggest(format, FORMATS)}")
    if quantize and format != "litert":
        raise RespiroError("Only the litert format can be quantised.")
    if _SUFFIXES.get(out.suffix, "savedmodel") != format:
        raise RespiroError(
            f"{out}: a keras export ends in .keras, a litert one in .tflite, and a savedmodel in neither."
        )
    source = stored.keras_file("for another export")
    _check_target(out, overwrite=overwrite)
    check_writable(out)
    with atomic(out) as scratch:
        if format == "keras":
            shutil.copyfile(source, scratch)
        elif format == "savedmodel":
            model = Classifier(stored).keras_model
            from respiro_tf.export.saved_model import write_saved_model

            write_saved_model(model, source, scratch)
        else:
            model = Classifier(stored).keras_model
            from respiro_tf.export.litert import write_litert

            write_litert(model, scratch, quantize=quantize)


def _check_target(out: Path, *, overwrite: bool) -> None:
    if not out.exists() or (
        out.is_dir() and out.name and out.suffix not in _SUFFIXES and not any(out.iterdir())
    ):
        return
    if not (out.is_file() if out.suffix in _SUFFIXES else (out / CARD_FILE).is_file()):
        raise RespiroError(f"{out}: exists and is not an export. Choose another --out.")
    for other in sorted(out.glob("*")):
        if other.name not in (*_IN_SAVED_MODEL, ".DS_Store"):
            raise RespiroError(
                f"{out}: holds {other.name}, which is no part of an export. Choose another --out."
            )
    if not overwrite:
        raise RespiroError(f"{out}: already exists. Choose another --out, or add --overwrite.")
