"""HF_Lung_V1, Heroic Faith's lung sounds of adults in Taiwan."""

import re
from pathlib import Path

from respiro_tf.corpus.discovery.listing import pair_files
from respiro_tf.corpus.labels import hf_lung
from respiro_tf.corpus.types import Corpus, Recording, Stated

KIND = "hf-lung"
NAME = re.compile(r"(?P<device>steth|trunc)_(?P<date>\d{4}-?\d\d-?\d\d)[-_][-\w]+", re.I)
SUFFIX = hf_lung.SUFFIXES[0]
PUBLICATION = None

_DEVICES = {"steth": "Litt3200", "trunc": "HF-Type-1"}


def read(folder: Path, files: list[Path]) -> Corpus:
    corpus = Corpus(KIND, folder)
    for audio, annotation in pair_files(files, name=NAME, suffix=SUFFIX, warnings=corpus.warnings):
        match = NAME.fullmatch(audio.stem)
        assert match
        folders = [name.lower() for name in (folder.resolve().name, *audio.relative_to(folder).parent.parts)]
        corpus.recordings.append(
            Recording(
                name=f"{KIND}/{audio.stem}",
                path=audio,
                # Patients are not named, but the recordings of one date are most likely of one.
                patient=f"{KIND}/{match['date'].replace('-', '')}",
                device=_DEVICES[match["device"].lower()],
                stated=read_annotation(annotation),
                part=next((name for name in reversed(folders) if name in ("train", "test")), None),
            )
        )
    return corpus


def patient_and_site(name: re.Match[str]) -> tuple[str, str | None]:
    site = re.search(r"-(L\d)_", name[0])
    return name["date"].replace("-", ""), site[1] if site else None


def read_annotation(path: Path) -> tuple[Stated, ...]:
    return hf_lung.read_labels(path)
