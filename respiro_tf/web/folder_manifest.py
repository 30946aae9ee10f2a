"""Choosing the manifest that a served folder's corrections go to."""

import logging
import re
from pathlib import Path

from respiro_tf.corpus.labels.manifest import is_manifest
from respiro_tf.errors import RespiroError, some
from respiro_tf.text import read_head

log = logging.getLogger(__name__)

MANIFEST = "manifest.csv"


def find_manifest(folder: Path) -> Path:
    """`manifest.csv`; or if that is not there, the folder's only manifest; or else a new `manifest.csv`."""
    tables = [f for f in sorted(folder.glob("[!.~]*")) if f.suffix.lower() in (".csv", ".tsv", ".xlsx")]
    found = [file for file in tables if file.name.lower() == MANIFEST] or [
        file for file in tables if file.is_file() and not _is_predicted(file) and is_manifest(file)
    ]
    if len(found) != 1 or found[0].suffix.lower() == ".xlsx":
        if found:
            names = some([file.name for file in found])
            log.warning("Labels are not loaded from %s. To correct those, save them as %s.", names, MANIFEST)
        return folder / MANIFEST
    if not (path := found[0]).resolve().parent.samefile(folder):
        raise RespiroError(f"{path}: is a link to another folder. Copy the manifest itself here.")
    if _is_predicted(path):
        raise RespiroError(f"{path}: holds `predict`'s guesses, which nobody has reviewed. Rename it.")
    return path.resolve()


def _is_predicted(file: Path) -> bool:
    """The CSV of `predict` has a manifest's columns too."""
    return bool(re.match(r"\W*file\W+unit\W+start\W+end\W+label\W+p_", read_head(file)))
