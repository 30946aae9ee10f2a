"""KAUH, the lung sounds of King Abdullah University Hospital. A file's name holds all its labels."""

import re
from pathlib import Path

from respiro_tf.audio.decode import SUFFIXES
from respiro_tf.corpus.types import WHOLE, Corpus, Recording, Stated
from respiro_tf.errors import RespiroError, some

KIND = "kauh"
NAME = re.compile(r"[bde]p(?P<patient>\d+)\s*_(?P<diagnosis>[^,]+),(?P<sound>[^,]+)(,[^,]*){3}", re.I)
SUFFIX = None
PUBLICATION = None

_DEVICE = "Litt3200"
_SOUNDS = {"w": "wheeze", "c": "crackle", "crep": "crackle", "n": "normal"}
_PHASES, _BRONCHIAL = {"i", "e"}, {"b", "bronchial"}
_DIAGNOSES = {"n": "healthy", "bron": "bronchitis", "plueral effusion": "pleural effusion"}
# The published set holds each of these patients' audio under the other's number too.
_SAME_AUDIO = {77: 76, 101: 100}


def read(folder: Path, files: list[Path]) -> Corpus:
    corpus = Corpus(KIND, folder, is_unsplit=True)
    sounds = [file for file in files if file.suffix.lower() in SUFFIXES]
    numbers: set[int] = set()
    found: dict[str, Path] = {}
    for file in sounds:
        if not (match := NAME.fullmatch(file.stem)):
            continue
        numbers.add(number := int(match["patient"]))
        name, patient = f"{KIND}/{file.stem[0].upper()}P{number}", f"{KIND}/{_SAME_AUDIO.get(number, number)}"
        if found.setdefault(name, file) != file:
            raise RespiroError(f"{found[name]} and {file} are the same recording. Remove one of them.")
        events = read_annotation(file)
        diagnosis = " ".join(re.split(r"\+|\band\b", match["diagnosis"].lower())[0].split())
        corpus.recordings.append(
            Recording(
                name,
                file,
                patient,
                _DEVICE,
                stated=events,
                diagnosis=_DIAGNOSES.get(diagnosis, diagnosis),
                finding=None if events else "bronchial",
                take=patient,
            )
        )
    for problem, names in {
        "Audio that is not named as this corpus names it is left out": [
            file.name for file in sounds if not NAME.fullmatch(file.stem)
        ],
        "Bronchial breathing is neither normal, crackle nor wheeze, so the sound tasks leave out": [
            recording.path.name for recording in corpus.recordings if not recording.stated
        ],
        "Patients who share their audio under different labels count as one": [
            f"{first} and {second}" for second, first in _SAME_AUDIO.items() if {first, second} <= numbers
        ],
    }.items():
        if names:
            corpus.warnings.append(f"{problem}: {some(names)}.")
    return corpus


def patient_and_site(name: re.Match[str]) -> tuple[str, str | None]:
    return str(int(name["patient"])), "".join(name[0].split(",")[2].split()).upper() or None


def read_annotation(audio: Path) -> tuple[Stated, ...]:
    """Read the label of the whole recording from its name."""
    match = NAME.fullmatch(audio.stem)
    assert match
    words = set(match["sound"].lower().split()) - _PHASES
    labels = {_SOUNDS.get(word) for word in words - _BRONCHIAL}
    if not words or None in labels or ("normal" in labels and len(words) > 1):
        raise RespiroError(
            f"{audio}: the sound '{match['sound']}' is not known. KAUH has N, W, C, Crep and Bronchial."
        )
    return (Stated(0.0, WHOLE, "both" if len(labels) > 1 else str(labels.pop())),) if labels else ()
