"""Writing a corpus's annotations in another format."""

import logging
import os
from pathlib import Path

from respiro_tf.corpus.discovery.user_recordings import NO_PATIENTS
from respiro_tf.corpus.labels import WRITTEN, audacity, format_module, manifest
from respiro_tf.corpus.labels.targets import claim
from respiro_tf.corpus.labels.track import Labelled
from respiro_tf.corpus.read import read_corpus
from respiro_tf.corpus.tiers import named_tier, settle
from respiro_tf.corpus.types import UNKNOWN_DEVICE, Corpus, Recording, Stated
from respiro_tf.errors import RespiroError, some, suggest
from respiro_tf.files import check_writable, write_text

log = logging.getLogger(__name__)

# These hold a whole corpus in one file, which has this name if only a folder is given.
_ONE_FILE = {"manifest": "manifest.csv", "label-studio": "tasks.json"}
_WITHOUT_CHANNELS = ("audacity", "praat")


def convert_corpus(data: Path, out: Path, *, to: str, unlabelled_as_normal: bool = False) -> list[Path]:
    """Write checked annotations, and return the files. Nothing is written if any of them exists."""
    if to not in ("manifest", *WRITTEN):
        raise RespiroError(f"There is no format '{to}'. {suggest(to, ('manifest', *WRITTEN))}")
    check_writable(out)
    corpus = read_corpus(data, unlabelled_as_normal=unlabelled_as_normal)
    items = [_labelled(recording, corpus) for recording in (*corpus.recordings, *corpus.unusable)]
    if to in _ONE_FILE:
        file = _one_file(out, to)
        texts = {
            file: manifest.write(items, file.parent) if to == "manifest" else format_module(to).write(items)
        }
    else:
        texts = {file: format_module(to).write(group) for file, group in _by_file(items, out, to).items()}
    for warning in [*corpus.warnings, *_losses(corpus, items, to)]:
        if warning != NO_PATIENTS:
            log.warning("%s", warning)
    if to == "label-studio":
        log.info("%s", format_module(to).serving_advice())
    for file, text in texts.items():
        write_text(file, text)
    return list(texts)


def _labelled(recording: Recording, corpus: Corpus) -> Labelled:
    details = {
        "patient": None if NO_PATIENTS in corpus.warnings else recording.patient.partition("/")[2],
        "device": None if recording.device == UNKNOWN_DEVICE else recording.device,
        "part": "validation" if recording.subset == "validation" else recording.part,
    }
    known = {name: value for name, value in details.items() if value}
    return Labelled(recording.path, recording.duration, _stated(recording), recording.channel, known)


def _stated(recording: Recording) -> tuple[Stated, ...]:
    """What the recording's file states, less an exactness that a reader would find by itself."""
    full = tuple(s._replace(tier=named_tier(s.label)) if s.tier == "aside" else s for s in recording.stated)
    plain = tuple(stated._replace(exact=None) for stated in full)
    return plain if settle(plain, recording.duration) == recording.annotations else full


def _one_file(out: Path, to: str) -> Path:
    file = out / _ONE_FILE[to] if out.is_dir() or not out.suffix else out
    if file.suffix.lower() != (suffix := Path(_ONE_FILE[to]).suffix):
        raise RespiroError(f"{out}: --to {to} writes a {suffix} file. End the name so, or give a folder.")
    return claim({file: file})[file]


def _by_file(items: list[Labelled], out: Path, to: str) -> dict[Path, list[Labelled]]:
    """The label files keep the audio's subfolders, and so lie beside it if `out` holds it."""
    folders = {item.audio: item.audio.parent.resolve() for item in items}
    holds_audio = all(folder.is_relative_to(out.resolve()) for folder in folders.values())
    root = out.resolve() if holds_audio else os.path.commonpath(list(folders.values()))
    suffix = format_module(to).SUFFIXES[0]
    targets = claim({a: out / folder.relative_to(root) / (a.stem + suffix) for a, folder in folders.items()})
    groups: dict[Path, list[Labelled]] = {}
    for item in items:
        if targets[item.audio] in groups and to in _WITHOUT_CHANNELS:
            raise RespiroError(
                f"{item.audio}: its channels are labelled apart, which {to} cannot hold. Choose another --to."
            )
        groups.setdefault(targets[item.audio], []).append(item)
    return groups


def _losses(corpus: Corpus, items: list[Labelled], to: str) -> list[str]:
    lost = [] if to in _ONE_FILE else sorted({name for item in items for name in item.details})
    lost += ["channel"] * (to in _WITHOUT_CHANNELS and any(item.channel for item in items))
    if to == "audacity":
        stated = [s for item in items for s in item.stated]
        lost += ["tier of sounds and cycles"] * any(s.tier not in (None, *audacity.TIERS) for s in stated)
        lost += ["exactness"] * any(s.exact is not None for s in stated)
    lost += ["diagnosis"] * any(
        r.diagnosis and all(event.label != r.diagnosis for event in r.events) for r in corpus.recordings
    )
    lost += ["record label"] * any(recording.finding for recording in corpus.recordings)
    losses = [f"--to {to} has no place for the {', '.join(lost)}."] if lost else []
    if to == "manifest" and (empty := [item.audio.name for item in items if not item.stated]):
        losses.append(f"Recordings without events get no row: {some(empty)}.")
    return losses
