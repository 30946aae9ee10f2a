"""Telling what kind of data a path holds, and reading it."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from types import ModuleType

from respiro_tf.corpus.checks import check_corpus
from respiro_tf.corpus.discovery import folders
from respiro_tf.corpus.discovery.label_files import LabelFile, label_format
from respiro_tf.corpus.discovery.listing import list_files, stem_before
from respiro_tf.corpus.labels import hf_lung, label_studio, manifest
from respiro_tf.corpus.public import CORPORA, corpus_module
from respiro_tf.corpus.types import Corpus, Recording
from respiro_tf.errors import RespiroError
from respiro_tf.files import file_digest
from respiro_tf.text import read_head

log = logging.getLogger(__name__)

_READERS = tuple(map(corpus_module, CORPORA))


def read_corpus(path: Path, *, decode: bool = False, unlabelled_as_normal: bool = False) -> Corpus:
    """Read and check a folder, a manifest or a label file. `decode` checks every sample, not only headers."""
    if not path.exists():
        raise RespiroError(f"{path}: no such folder or file. Give a corpus folder or a manifest.")
    corpus = (_read_folder if path.is_dir() else _read_file)(path, as_normal=unlabelled_as_normal)
    if unlabelled_as_normal and not corpus.layout.startswith("label files"):
        corpus.warnings.append(
            f"{folders.AS_NORMAL} is for label files, and does nothing for {corpus.layout}."
        )
    return check_corpus(corpus, decode=decode)


def _read_file(path: Path, *, as_normal: bool) -> Corpus:
    form = label_format(path)
    if form is None or (form is not label_studio and manifest.is_manifest(path)):
        return manifest.read(path)
    return folders.read_one(LabelFile(path, form), as_normal=as_normal)


def _read_folder(folder: Path, *, as_normal: bool) -> Corpus:
    warnings: list[str] = []
    files = list_files(folder, warnings)
    readers = [r for r in _READERS if r.SUFFIX and any(_is_annotation(file, r) for file in files)]
    if len(readers) > 1:
        kinds = " and ".join(reader.KIND for reader in readers)
        raise RespiroError(f"{folder}: holds both {kinds}. Give each one's folder as its own --data.")
    corpus: Corpus | None
    if readers:
        corpus = readers[0].read(folder, files)
        others = [file for file in files if not _is_annotation(file, readers[0]) and label_format(file)]
        warnings += folders.unread_warnings(others)
    else:
        corpus = folders.read(folder, files, warnings, as_normal=as_normal)
    for reader in (r for r in _READERS if not r.SUFFIX and any(r.NAME.fullmatch(f.stem) for f in files)):
        corpus = corpus or reader.read(folder, files)  # A user's own labels for those files come first.
    if corpus is None:
        advice = (
            "Give ICBHI, SPRSound, KAUH, HF_Lung_V1, a folder with a subfolder for each class, a folder "
            "of audio with labels from Audacity, Raven, Praat or Label Studio, or a manifest file itself."
        )
        raise RespiroError(f"{folder}: found no corpus. {' '.join(warnings[-3:]) or advice}")
    corpus.warnings += warnings
    return corpus


def _is_annotation(file: Path, reader: ModuleType) -> bool:
    """A user may have labelled a public corpus's audio anew, in a file of the same name."""
    stem = stem_before(file, reader.SUFFIX)
    if not stem or not reader.NAME.fullmatch(stem):
        return False
    return label_format(file) in (None, hf_lung) and bool(read_head(file))


def read_corpora(paths: Sequence[Path], *, unlabelled_as_normal: bool = False) -> list[Corpus]:
    """Read corpora that will be used together, and log their warnings."""
    if not paths:
        raise RespiroError("No data was given.")
    corpora = [read_corpus(path, unlabelled_as_normal=unlabelled_as_normal) for path in paths]
    seen: dict[str, Recording] = {}
    for number, corpus in enumerate(corpora, 1):
        for index, recording in enumerate(corpus.recordings):
            if earlier := seen.get(recording.name):
                if not corpus.is_own or file_digest(earlier.path) == file_digest(recording.path):
                    raise RespiroError(f"{corpus.path}: repeats {recording.name}. Give each recording once.")
                corpus.recordings[index] = replace(recording, name=f"{recording.name} ({number})")
            seen.setdefault(recording.name, recording)
        for warning in corpus.warnings:
            log.warning("%s: %s", corpus.path, warning)
    return _joined_by_patient(corpora)


def _joined_by_patient(corpora: list[Corpus]) -> list[Corpus]:
    """Each corpus is split alone, so two that share a patient must become one."""
    for first, second in combinations(corpora, 2):
        if shared := {r.patient for r in first.recordings} & {r.patient for r in second.recordings}:
            unused = " The one that names no parts is not in the official split." * (
                first.has_parts != second.has_parts
            )
            log.warning(
                "%s and %s share %d patients, so they are split as one.%s",
                first.path,
                second.path,
                len(shared),
                unused,
            )
            both = replace(first, recordings=first.recordings + second.recordings)
            return _joined_by_patient([both if c is first else c for c in corpora if c is not second])
    return corpora
