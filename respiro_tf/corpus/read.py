"""Telling which corpus a folder holds, and reading it."""

import logging
from collections.abc import Sequence
from pathlib import Path

from respiro_tf.corpus import icbhi, sprsound
from respiro_tf.corpus.checks import check_corpus
from respiro_tf.corpus.listing import list_files
from respiro_tf.corpus.types import Corpus, Event
from respiro_tf.errors import RespiroError, some

log = logging.getLogger(__name__)

# A reader is a module with KIND, NAME, SUFFIX, read and read_annotation.
READERS = (icbhi, sprsound)


def read_corpus(path: Path) -> Corpus:
    """Read and check the corpus in a folder."""
    if not path.is_dir():
        problem = "not a folder" if path.exists() else "no such folder"
        raise RespiroError(f"{path}: {problem}. Give the folder of an ICBHI or SPRSound corpus.")
    files = list_files(path)
    readers = [reader for reader in READERS if any(reader.NAME.fullmatch(file.stem) for file in files)]
    if not readers:
        raise RespiroError(
            f"{path}: found no corpus. ICBHI files are named like 101_1b1_Al_sc_Meditron.wav, "
            "and SPRSound files like 40069321_15.3_0_p1_981.wav."
        )
    if len(readers) > 1:
        kinds = " and ".join(reader.KIND for reader in readers)
        raise RespiroError(f"{path}: holds both {kinds}. Give each one's folder as its own --data.")
    return check_corpus(readers[0].read(path, files))


def read_corpora(paths: Sequence[Path]) -> list[Corpus]:
    """Read corpora that will be used together, and log their warnings."""
    if not paths:
        raise RespiroError("No data was given.")
    corpora = [read_corpus(path) for path in paths]
    seen: set[str] = set()
    for corpus in corpora:
        names = {recording.name for recording in corpus.recordings}
        if twice := sorted(names & seen):
            raise RespiroError(f"{corpus.path}: repeats {some(twice)}. Give each recording once.")
        seen |= names
        for warning in corpus.warnings:
            log.warning("%s: %s", corpus.kind, warning)
    return corpora


def find_events(audio: Path) -> tuple[Event, ...]:
    """Read the annotation of one audio file: beside it, or in SPRSound's sister folder."""
    folder = audio.absolute().parent
    places = [folder]
    if folder.name.endswith("_wav"):
        sister = folder.with_name(folder.name.removesuffix("_wav") + "_json")
        places += [sister, *sorted(sister.glob("*_json"))]
    for place in places:
        for reader in READERS:
            for suffix in (reader.SUFFIX, reader.SUFFIX.upper()):
                if (annotation := place / (audio.stem + suffix)).is_file():
                    return reader.read_annotation(annotation)
    raise RespiroError(
        f"{audio}: has no annotation. Put {audio.stem}.txt (ICBHI's form) or .json (SPRSound's) "
        "beside it, or leave out --events."
    )
