"""Finding the annotation of one audio file."""

import re
from functools import lru_cache
from pathlib import Path

from respiro_tf.audio.decode import is_audio
from respiro_tf.corpus.checks import annotate
from respiro_tf.corpus.discovery.label_files import (
    NAMING_FORMATS,
    find_label_files,
    label_format,
    read_label_files,
)
from respiro_tf.corpus.discovery.paths import folded
from respiro_tf.corpus.labels.track import Track
from respiro_tf.corpus.labels.units import doubt_unit
from respiro_tf.corpus.public import CORPORA, corpus_module
from respiro_tf.corpus.types import Annotation, Recording
from respiro_tf.errors import RespiroError


def annotated_events(
    audio: Path, duration: float, warnings: list[str]
) -> dict[int | None, tuple[Annotation, ...]]:
    """Return the checked events of each channel that has any; `None` stands for the mix."""
    found = {}
    for annotation in _find(audio, warnings):
        if doubt := doubt_unit(annotation.stated, duration):
            raise RespiroError(f"{audio}: are its annotation's times in seconds? In it, {doubt}")
        if events := annotate(Recording("", audio, "", stated=annotation.stated), duration, warnings).events:
            found[annotation.channel] = events
    return found


def _find(audio: Path, warnings: list[str]) -> list[Track]:
    """Look for a label file of its name, a public corpus's annotation, and then an export that names it."""
    audio = audio.absolute()
    files = sorted(file for file in audio.parent.iterdir() if not file.name.startswith("."))
    stem = _letters(audio.stem)
    alike = [file for file in files if _letters(file.name).startswith(stem)]
    named = [
        labels
        for labels in find_label_files(alike)
        if {stem, _letters(audio.name)} & set(map(_letters, labels.form.audio_stems(labels.path.name)))
    ]
    remarks: list[str] = []
    if found := read_label_files(named, [audio, *filter(is_audio, alike)], remarks).get(audio):
        warnings += remarks
        return found
    readers = list(map(corpus_module, CORPORA))
    for place in _places(audio.parent):
        for reader in filter(lambda reader: reader.SUFFIX, readers):
            for file in (place / (audio.stem + ending) for ending in (reader.SUFFIX, reader.SUFFIX.upper())):
                if file.is_file() and not label_format(file):
                    return [Track(reader.read_annotation(file))]
    exported, remarks = _exported(
        tuple((file, file.lstat().st_mtime_ns, file.lstat().st_size) for file in files)
    )
    if audio in exported:
        warnings += remarks
        return exported[audio]
    for reader in readers:
        if not reader.SUFFIX and reader.NAME.fullmatch(audio.stem):
            return [Track(reader.read_annotation(audio))]
    if any(label_format(labels.path) for labels in named):
        return []
    raise RespiroError(
        f"{audio}: has no annotation. Put its labels beside it, from Audacity, Raven, Praat, Label Studio "
        "or a public corpus, or leave out --events."
    )


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", folded(name))


def _places(folder: Path) -> list[Path]:
    """SPRSound keeps its annotations in a sister folder."""
    if not folder.name.endswith("_wav"):
        return [folder]
    sister = folder.with_name(folder.name.removesuffix("_wav") + "_json")
    return [folder, sister, *sorted(sister.glob("*_json"))]


@lru_cache(maxsize=1)
def _exported(versions: tuple[tuple[Path, int, int], ...]) -> tuple[dict[Path, list[Track]], list[str]]:
    """One export may label every file of a folder, so it is read once for them all."""
    files, warnings = [file for file, *_ in versions], list[str]()
    exports = [labels for labels in find_label_files(files) if labels.form in NAMING_FORMATS]
    return read_label_files(exports, filter(is_audio, files), warnings), warnings
