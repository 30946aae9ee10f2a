"""A copy of a stored model with another card. It needs no TensorFlow."""

import json
import zipfile
from pathlib import Path

from respiro_tf.errors import RespiroError
from respiro_tf.export.operating_point import move_operating_point
from respiro_tf.files import atomic, check_writable
from respiro_tf.inference.stored import StoredModel
from respiro_tf.runs.card import ModelCard


def source_of_copy(stored: StoredModel, out: Path) -> Path:
    """The model's file that `out` will be a copy of. A target that cannot be written is refused."""
    files = {suffix: x for suffix, x in ((".tflite", stored.litert), (".keras", stored.keras)) if x}
    if out.suffix not in files:
        more = " `respiro export` makes the other formats from that." * bool(stored.keras)
        raise RespiroError(f"{out}: a copy of this model has a name that ends in {' or '.join(files)}.{more}")
    if out.exists():
        raise RespiroError(f"{out}: already exists. Choose another --out.")
    check_writable(out)
    return files[out.suffix]


def write_with_card(stored: StoredModel, card: ModelCard, out: Path) -> None:
    source = source_of_copy(stored, out)
    with atomic(out) as scratch:
        if source == stored.litert:
            from respiro_tf.export.litert_file import unpack, write_file

            model = unpack(source.read_bytes())
            if card.detector:
                move_operating_point(model, card.detector)
            write_file(model, card, scratch)
            return
        with zipfile.ZipFile(source) as old, zipfile.ZipFile(scratch, "w") as new:
            config = json.loads(old.read("config.json"))
            config["config"]["card"] = card.model_dump(mode="json")
            for name in old.namelist():
                new.writestr(
                    zipfile.ZipInfo(name), json.dumps(config) if name == "config.json" else old.read(name)
                )
