"""SPRSound, the SJTU paediatric respiratory sound database."""

import re
from pathlib import Path
from typing import Any

from respiro_tf.corpus.discovery.listing import pair_files
from respiro_tf.corpus.public.publication import Publication
from respiro_tf.corpus.types import Corpus, Recording, Stated
from respiro_tf.errors import RespiroError, some, suggest
from respiro_tf.text import parse_json, read_text, to_number

KIND = "sprsound"
NAME = re.compile(r"\d*_\d+(\.\d+)?_\d_p\d+_\d+", re.I)
SUFFIX = ".json"
PUBLICATION = Publication(
    "https://github.com/SJTU-YONGFU-RESEARCH-GRP/SPRSound/archive",
    "HEAD.zip",
    recordings=1949 + 379 + 355,
    keep="BioCAS2022",
    terms="SPRSound's terms are in its repository. Cite Zhang et al., IEEE TBioCAS, 2022.",
)

_DEVICE = "Yunting-II"
_EVENTS = {
    "normal": "normal",
    "fine crackle": "fine-crackle",
    "coarse crackle": "coarse-crackle",
    "wheeze": "wheeze",
    "rhonchi": "rhonchi",
    "stridor": "stridor",
    "wheeze+crackle": "both",
    "wheeze & crackle": "both",
}
_FINDINGS = {
    "normal": "normal",
    "cas": "cas",
    "das": "das",
    "cas & das": "cas+das",
    "poor quality": "poor-quality",
}


def read(folder: Path, files: list[Path]) -> Corpus:
    corpus = Corpus(KIND, folder)
    for audio, annotation in pair_files(files, name=NAME, suffix=SUFFIX, warnings=corpus.warnings):
        finding, events = _read(annotation)
        part, subset = _part(annotation.relative_to(folder).parent.parts, folder.resolve().name)
        corpus.recordings.append(
            Recording(
                name=f"{KIND}/{audio.stem}",
                path=audio,
                patient=f"{KIND}/{_patient(audio.stem)}",
                device=_DEVICE,
                stated=events,
                part=part,
                subset=subset,
                finding=finding,
            )
        )
    if unnamed := [r.path.name for r in corpus.recordings if r.path.name.startswith("_")]:
        corpus.warnings.append(
            f"Recordings with no patient number count as one patient for each age and sex: {some(unnamed)}."
        )
    return corpus


def patient_and_site(name: re.Match[str]) -> tuple[str, str | None]:
    patient, _, _, site, _ = name[0].split("_")
    return patient, site.lower()


def read_annotation(path: Path) -> tuple[Stated, ...]:
    """Read one recording's events."""
    return _read(path)[1]


def _patient(stem: str) -> str:
    number, age, sex, *_ = stem.split("_")
    return number or f"unnumbered-{age}-{sex}"


def _part(folders: tuple[str, ...], root: str) -> tuple[str | None, str | None]:
    """The nearest folder that says so tells the part: `train2022_json`, `inter_test_json`."""
    for name in reversed((root, *folders)):
        if match := re.fullmatch(r"(?:(intra|inter)_)?(train|test)\d*(?:_json)?", name.lower()):
            return match[2], match[1]
    return None, None


def _read(path: Path) -> tuple[str | None, tuple[Stated, ...]]:
    """The releases from 2024 on have no label for the record."""
    content = parse_json(read_text(path), path)
    record = _field(content, path, "record_annotation", "recording_annotation", is_optional=True)
    finding = None if record is None else _choose(record, _FINDINGS, path)
    entries = _field(content, path, "event_annotation")
    if not isinstance(entries, list):
        raise RespiroError(f"{path}: event_annotation must be a list, found {entries!r}.")
    return finding, tuple(_event(entry, f"{path}, event {n}") for n, entry in enumerate(entries, 1))


def _event(entry: Any, place: str) -> Stated:
    start, end = (_seconds(_field(entry, place, key), place) for key in ("start", "end"))
    return Stated(start, end, _choose(_field(entry, place, "type"), _EVENTS, place), exact=True)


def _seconds(milliseconds: Any, place: str) -> float:
    text = str(milliseconds).strip()
    number = to_number(text)
    # "2,848" could be thousands or a fraction; either reading might be silently wrong.
    if number is None or "," in text:
        raise RespiroError(f"{place}: times must be milliseconds such as 2848, found {milliseconds!r}.")
    return number / 1000


def _field(mapping: Any, place: Path | str, *names: str, is_optional: bool = False) -> Any:
    if isinstance(mapping, dict):
        for key, value in mapping.items():
            if key.strip().lower() in names:
                return value
    if is_optional:
        return None
    raise RespiroError(f"{place}: '{names[0]}' is missing. Is this a SPRSound annotation?")


def _choose(value: Any, choices: dict[str, str], place: Path | str) -> str:
    name = " ".join(str(value).lower().split())
    if name not in choices:
        raise RespiroError(f"{place}: the label {value!r} is not known. {suggest(name, choices)}")
    return choices[name]
