"""A folder of the user's own recordings: with Audacity labels beside them, or in a folder for each class."""

from dataclasses import replace
from pathlib import Path

from respiro_tf.audio.decode import SUFFIXES
from respiro_tf.corpus.audacity import read_labels
from respiro_tf.corpus.own import NO_PATIENTS, PARTS, own_recording, plain_label
from respiro_tf.corpus.types import OWN, WHOLE, Corpus, Event
from respiro_tf.errors import some


def read(folder: Path, files: list[Path]) -> Corpus | None:
    """Return `None` if neither layout fits. Folders named `train`, `validation` or `test` may come first."""
    sounds = [file for file in files if file.suffix.lower() in SUFFIXES]
    texts = {file.with_name(file.name.lower()): file for file in files}
    notes = {file: texts.get(file.with_name(f"{file.stem.lower()}.txt")) for file in sounds}
    events = {file: found for file, note in notes.items() if note and (found := read_labels(note))}
    lacking = "Audio without Audacity labels is left out"
    if not events:
        classes = {
            file: plain_label(names[0]) for file in sounds if (names := _part_and_folders(file, folder)[1])
        }
        if len(set(classes.values())) < 2:
            return None
        events = {file: (Event(0.0, WHOLE, label),) for file, label in classes.items()}
        lacking = "Audio outside the class folders is left out"
    corpus = Corpus(OWN, folder, warnings=[NO_PATIENTS])
    for file, found in events.items():
        name, part = file.relative_to(folder).as_posix(), _part_and_folders(file, folder)[0]
        corpus.recordings.append(replace(own_recording(file, name, patient=None, part=part), events=found))
    if unlabelled := [file.name for file in sounds if file not in events]:
        corpus.warnings.append(f"{lacking}: {some(unlabelled)}.")
    return corpus


def _part_and_folders(file: Path, folder: Path) -> tuple[str | None, tuple[str, ...]]:
    names = file.relative_to(folder).parts[:-1]
    return (PARTS[names[0].lower()], names[1:]) if names and names[0].lower() in PARTS else (None, names)
