"""Naming the label files that are to be written."""

from collections.abc import Sequence
from pathlib import Path

from respiro_tf.corpus.labels import format_module
from respiro_tf.errors import RespiroError
from respiro_tf.files import short_names


def label_files(
    audio: Sequence[Path], folder: Path, form: str, *, may_exist: bool = False
) -> dict[Path, Path]:
    """Name a new label file in `folder` for each audio file, in subfolders only if names repeat."""
    suffix = format_module(form).SUFFIXES[0]
    names = map(Path, short_names([Path(f"{file.parent / file.stem}{suffix}") for file in audio]))
    targets = {file: folder / name.relative_to(name.anchor) for file, name in zip(audio, names, strict=True)}
    return claim(targets, may_exist=may_exist)


def claim(targets: dict[Path, Path], *, may_exist: bool = False) -> dict[Path, Path]:
    """Return each audio file's target, if all are new and distinct. An old one may be someone's work."""
    owners: dict[Path, Path] = {}
    for audio, target in targets.items():
        if target.exists() and not may_exist:
            raise RespiroError(f"{target}: already exists. Choose another place for the labels.")
        if blocking := next((parent for parent in target.parents if parent.is_file()), None):
            raise RespiroError(f"{blocking}: is a file. Give a folder for the labels.")
        if owners.setdefault(target, audio) != audio:
            raise RespiroError(f"{audio} and {owners[target]} would share {target}. Rename one of them.")
    return targets
