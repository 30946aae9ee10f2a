"""Writing a trained model for use elsewhere."""

import shutil
from pathlib import Path

from respiro_tf.backend import import_tensorflow
from respiro_tf.errors import RespiroError, suggest
from respiro_tf.files import atomic, write_json
from respiro_tf.inference.stored import StoredModel
from respiro_tf.runs.card import CARD_FILE

FORMATS = ("keras", "savedmodel")


def export_model(stored: StoredModel, out: Path, *, format: str, overwrite: bool = False) -> None:
    if format not in FORMATS:
        raise RespiroError(f"There is no format '{format}'. {suggest(format, FORMATS)}")
    if not stored.is_keras:
        raise RespiroError(
            f"{stored.path}: a SavedModel cannot be exported again. Give its run or a .keras file."
        )
    if (format == "keras") != (out.suffix == ".keras"):
        raise RespiroError(f"{out}: the name must end in .keras for the keras format, and only for it.")
    _check_target(out, overwrite=overwrite)
    with atomic(out) as scratch:
        if format == "keras":
            shutil.copyfile(stored.path, scratch)
        else:
            _write_saved_model(stored, scratch)


def _check_target(out: Path, *, overwrite: bool) -> None:
    if not out.exists() or (out.is_dir() and out.name and out.suffix != ".keras" and not any(out.iterdir())):
        return
    if not (out.is_file() if out.suffix == ".keras" else (out / CARD_FILE).is_file()):
        raise RespiroError(f"{out}: exists and is not an export. Choose another --out.")
    if not overwrite:
        raise RespiroError(f"{out}: already exists. Choose another --out, or add --overwrite.")


def _write_saved_model(stored: StoredModel, folder: Path) -> None:
    import_tensorflow()
    import keras
    import tensorflow as tf

    from respiro_tf.inference.runners import load_keras

    model = load_keras(stored.path)
    waveform = tf.TensorSpec((None, None), tf.float32, name="waveform")
    archive = keras.export.ExportArchive()
    archive.track(model)
    archive.add_endpoint("serve", lambda waveform: model(waveform), input_signature=[waveform])
    if devices := model.card.devices:

        def serve_with_device(waveform: tf.Tensor, device: tf.Tensor) -> tf.Tensor:
            matches = tf.strings.lower(device, "utf-8") == [name.lower() for name in devices]
            return model(waveform, device=tf.reduce_max(tf.where(matches, tf.range(1, len(devices) + 1), 0)))

        name = tf.TensorSpec((), tf.string, name="device")
        archive.add_endpoint("serve_with_device", serve_with_device, input_signature=[waveform, name])
    archive.write_out(str(folder), verbose=False)
    write_json(folder / CARD_FILE, stored.card.model_dump(mode="json"))
