"""A `.tflite` file: the model, and after it a zip archive of its card and its labels."""

import zipfile
from pathlib import Path
from typing import Any

import flatbuffers
from ai_edge_litert import schema_py_generated as schema

from respiro_tf.export.metadata import LABELS_FILE, axis_labels
from respiro_tf.runs.card import CARD_FILE, ModelCard


def unpack(content: bytes) -> Any:
    return schema.ModelT.InitFromPackedBuf(bytearray(content), 0)


def write_file(model: Any, card: ModelCard, path: Path) -> None:
    builder = flatbuffers.Builder()
    builder.Finish(model.Pack(builder), file_identifier=b"TFL3")
    path.write_bytes(builder.Output())
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr(zipfile.ZipInfo(CARD_FILE), card.model_dump_json(indent=2))
        archive.writestr(zipfile.ZipInfo(LABELS_FILE), "".join(f"{label}\n" for label in axis_labels(card)))
