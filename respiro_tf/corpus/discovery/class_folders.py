"""Telling which folders are the classes, where each class has one."""

import re
from collections.abc import Iterable
from pathlib import Path

from respiro_tf.corpus.discovery.user_recordings import PARTS
from respiro_tf.corpus.labels.spelling import plain_label
from respiro_tf.corpus.tasks import NORMAL_NAMES, TASKS
from respiro_tf.errors import RespiroError, some

_PATIENT = re.compile(r"(p|pt|pat|patient|sub|subj|subject|id|case)[-_ .]?\d+|\d{3,}")


def find_classes(folder: Path, sounds: list[Path], warnings: list[str]) -> dict[Path, str]:
    """Each file's class, or nothing if the folders tell none.

    The classes are the first folders that differ, below any wrappers and parts. If those name no sound or
    diagnosis, and deeper ones include `normal`, they are the deeper ones.
    """
    paths = {file: [plain_label(name) for name in file.relative_to(folder).parts[:-1]] for file in sounds}
    paths = {file: [name for name in names if name not in PARTS] for file, names in paths.items()}
    depths = range(max(map(len, paths.values()), default=0))
    levels = [{file: names[n] for file, names in paths.items() if n < len(names)} for n in depths]
    first, *deeper = [level for level in levels if len(set(level.values())) > 1] or [{}]
    names = sorted(set(first.values()))
    if not first or are_known(names):
        return first
    if better := next((level for level in deeper if {"normal", "healthy"} & set(level.values())), None):
        found = some(sorted(set(better.values())))
        warnings.append(f"The classes are taken to be the folders {found}, and not {some(names)} above them.")
        return better
    if all(map(_PATIENT.fullmatch, names)):
        problem = f"folders {some(names)} look like patients, and not classes"
        if first is not levels[0]:
            raise RespiroError(f"{folder}: the {problem}. Add label files, or list the audio in a manifest.")
        warnings.append(f"The {problem}, but no labels were found. If they are patients, write a manifest.")
    return first


def are_known(labels: Iterable[str]) -> bool:
    """Whether any label is a lung sound or a diagnosis."""
    tasks = TASKS["sound-2"], TASKS["disease-2"]
    return any(label in NORMAL_NAMES or any(task.label_of(label) for task in tasks) for label in labels)
