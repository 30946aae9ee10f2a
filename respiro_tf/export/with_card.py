"""A copy of a stored model with another card. It needs no TensorFlow."""

import json
import zipfile
from pathlib import Path

from respiro_tf.errors import RespiroError
from respiro_tf.files import atomic, check_writable
from respiro_tf.inference.stored import StoredModel
from respiro_tf.runs.card import CARD_FILE, ModelCard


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
    with atomic(out) as scratch, zipfile.ZipFile(source) as old:
        contents = {member.filename: old.read(member) for member in old.infolist()}
        if source == stored.litert:  # The graph comes first, and the archive is appended to it.
            scratch.write_bytes(source.read_bytes()[: min(x.header_offset for x in old.infolist())])
            contents[CARD_FILE] = card.model_dump_json(indent=2).encode()
        else:
            config = json.loads(contents["config.json"])
            config["config"]["card"] = card.model_dump(mode="json")
            contents["config.json"] = json.dumps(config).encode()
        with zipfile.ZipFile(scratch, "a") as new:
            for name, content in contents.items():
                new.writestr(zipfile.ZipInfo(name), content)
