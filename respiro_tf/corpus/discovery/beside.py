"""Finding the annotation of one audio file."""

import re
from functools import lru_cache
from pathlib import Path

from respiro_tf.audio.decode import is_audio
from respiro_tf.corpus.checks import annotate
from respiro_tf.corpus.discovery.audio_index import AudioIndex, is_of_labels
from respiro_tf.corpus.discovery.label_files import (
    NAMING_FORMATS,
    LabelFile,
    find_label_files,
    label_format,
    read_label_files,
)
from respiro_tf.corpus.discovery.listing import list_audio, list_files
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
    """Look for a label file of its name, a public corpus's annotation, an export, and a folder of labels."""
    audio = audio.absolute()
    files = sorted(file for file in audio.parent.iterdir() if not file.name.startswith("."))
    alike = [file for file in files if _letters(audio.stem) in _letters(file.name) and file.is_file()]
    if found := _named_after(audio, alike, AudioIndex([audio, *filter(is_audio, alike)]), warnings):
        return found
    has_blank_file = found is not None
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
    for root in audio.parents[:3]:
        versions = tuple((folder, folder.stat().st_mtime_ns) for folder in _label_folders(root))
        if alike := [file for letters, file in _files_below(versions) if _letters(audio.stem) in letters]:
            if audio not in (index := _audio_below(root, versions)):  # It is newer than the listing.
                _audio_below.cache_clear()
                index = _audio_below(root, versions)
            if (found := _named_after(audio, alike, index, warnings)) is not None:
                return found
    if has_blank_file:
        return []
    raise RespiroError(
        f"{audio}: has no annotation. Put its labels beside it, from Audacity, Raven, Praat, Label Studio "
        "or a public corpus, or leave out --events."
    )


def _named_after(
    audio: Path, files: list[Path], index: AudioIndex, warnings: list[str]
) -> list[Track] | None:
    """`None` if none of the files is a label file of this audio."""

    def is_ours(labels: LabelFile) -> bool:
        return audio in index.of_file(labels.path, labels.form.audio_stems(labels.path.name)).sounds

    remarks: list[str] = []
    found = read_label_files(filter(is_ours, find_label_files(files)), index, remarks)
    if audio not in {*found.tracks, *found.blank, *found.doubtful}:
        return None
    warnings += remarks
    return found.tracks.get(audio, [])


def _label_folders(root: Path) -> list[Path]:
    try:
        return sorted(entry for entry in root.iterdir() if is_of_labels(entry.name) and entry.is_dir())
    except OSError:
        return []


@lru_cache(maxsize=3)
def _files_below(versions: tuple[tuple[Path, int], ...]) -> list[tuple[str, Path]]:
    return [(_letters(file.name), file) for folder, _ in versions for file in list_files(folder)]


@lru_cache(maxsize=1)
def _audio_below(root: Path, *_version: object) -> AudioIndex:
    """All of it, since a namesake in another folder may be the one meant."""
    return AudioIndex(list_audio(root, []))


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
    return read_label_files(exports, AudioIndex(filter(is_audio, files)), warnings).tracks, warnings
