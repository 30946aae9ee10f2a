"""Label Studio's exports of audio regions: JSON, JSON-MIN, CSV and TSV."""

import json
import logging
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from respiro_tf.audio.decode import SUFFIXES as AUDIO_SUFFIXES
from respiro_tf.corpus.labels.code_pages import read_naming_text
from respiro_tf.corpus.labels.label_studio_classes import REMEDY, TAG, class_tag, names_sounds, texts
from respiro_tf.corpus.labels.tables import read_table
from respiro_tf.corpus.labels.track import Labelled, Track, qualified, qualifiers
from respiro_tf.corpus.overlaps import one_label
from respiro_tf.corpus.tiers import named_tier
from respiro_tf.corpus.types import UNUSABLE, WHOLE, Stated
from respiro_tf.errors import RespiroError, some
from respiro_tf.text import parse_json, to_number

log = logging.getLogger(__name__)

NAME = "Label Studio"
SUFFIXES = (".json", ".csv", ".tsv")

_AUDIO_KEYS = ("audio", "audio_url", "url", "path", "file", "$undefined$")
# In a flat export, a choice for the whole file looks like any other field of the task.
_CHOICE_KEYS = ("label", "labels", "class", "choice", "choices", "topic")
_DETAILS = {
    "patient": "patient",
    "patient_id": "patient",
    "device": "device",
    "part": "part",
    "split": "part",
}
_LOCAL_FILES = "/data/local-files/?d="
_ROOT = "LABEL_STUDIO_LOCAL_FILES_DOCUMENT_ROOT"
# An upload whose name is taken gets seven random letters and digits. A plain word or number is the user's.
_RANDOM = re.compile(r"_(?![A-Z]?[a-z]*\d*\.\w+$)[A-Za-z0-9]{7}(?=\.\w+$)")


@dataclass(frozen=True)
class _Work:
    """One annotator's work on one task. `values` are its regions and choices."""

    place: str
    data: dict[str, Any]
    values: list[Any]
    is_predicted: bool = False
    rank: tuple[bool, str] = (False, "")


def detect(head: str) -> bool:
    text = head.lower()
    if text.lstrip().startswith(("[", "{")):
        is_full = re.search(r'"(annotations|completions|predictions)"\s*:|"result"\s*:\s*\[', text)
        is_flat = '"annotation_id"' in text or ('"labels"' in text and '"start"' in text)
        is_of_audio = '"start"' in text or any(suffix in text for suffix in AUDIO_SUFFIXES)
        return bool(is_full or is_flat) and is_of_audio and '"event_annotation"' not in text
    if re.match(r"[^\n]*\bstart,end\b", text):  # A manifest's label may be any text.
        return False
    has_regions = re.search(r'\[\s*\{[^\n]{0,400}"start"{1,2}\s*:', text)
    return bool(has_regions or ("annotation_id" in text and re.search("/data/(upload|local-files)/", text)))


def audio_stems(name: str) -> list[str]:
    return [name.rpartition(".")[0]]


def read(path: Path, warnings: list[str]) -> list[Track]:
    """Of several annotations of a task, the ground truth is read, or else the latest."""
    works = list(_from_json(path) if path.suffix.lower() == SUFFIXES[0] else _from_table(path))
    if any(work.values and not work.is_predicted for work in works):
        works = [_Work(work.place, work.data, []) if work.is_predicted else work for work in works]
    elif any(work.values for work in works):
        warnings.append(f"{path.name}: has no annotations, so a model's predictions are read as the labels.")
    tasks: dict[tuple[str, str], list[_Work]] = {}
    for work in works:
        tasks.setdefault((_audio(work), str(work.data.get("channel"))), []).append(work)
    tag = _class_tag(works, path, warnings)
    annotations, several, empty = [], [], []
    for (audio, _), group in tasks.items():
        done = sorted((work for work in group if work.values), key=lambda work: work.rank)
        found = [_annotations(work, audio, tag, warnings if work is done[-1] else []) for work in done]
        annotations += found[-1] if found else []
        several += [audio] * any(other != found[-1] for other in found)
        empty += [audio] * (not found or not found[-1])
    if several:
        warnings.append(
            f"{path.name}: annotations differ, so the ground truth or else the latest is read: "
            f"{some(several)}."
        )
    if empty:
        warnings.append(f"{path.name}: tasks that were skipped or have no label are left out: {some(empty)}.")
    return annotations


def write(items: Sequence[Labelled]) -> str:
    """Tasks to import, for an `Audio` tag named `audio` and a `Labels` tag named `label`."""
    tasks = []
    for number, item in enumerate(items, 1):
        result = [
            {
                "id": f"r{number}-{index}",
                "from_name": "label",
                "to_name": "audio",
                "type": "labels",
                "original_length": item.duration,
                "value": {
                    "start": e.start,
                    "end": e.end,
                    "channel": (item.channel or 1) - 1,
                    "labels": [e.label],
                },
            }
            | (
                {"meta": {"text": [", ".join(map(": ".join, notes.items()))]}}
                if (notes := qualifiers(e))
                else {}
            )
            for index, e in enumerate(item.timed, 1)
        ]
        data = {"audio": _address(item.audio), **item.details} | (
            {"channel": item.channel} if item.channel else {}
        )
        tasks.append(
            {"data": data, "predictions" if item.is_predicted else "annotations": [{"result": result}]}
        )
    return json.dumps(tasks, indent=1, ensure_ascii=False) + "\n"


def serving_advice() -> str:
    root = os.environ.get(_ROOT) or Path.cwd().anchor
    return (
        "To play the audio, start Label Studio with LABEL_STUDIO_LOCAL_FILES_SERVING_ENABLED=true and "
        f"{_ROOT}={root}, and add the audio's folder as a Local Files source storage."
    )


def _address(audio: Path) -> str:
    """Label Studio joins the path to its document root: the one that is set here, or else the disk's."""
    file = Path(os.path.abspath(audio))  # noqa: PTH100  (drops `..`)
    root = Path(os.path.abspath(os.environ.get(_ROOT) or file.anchor))  # noqa: PTH100
    if not file.is_relative_to(root):
        log.warning("%s: is not below %s, so its task needs %s as that root.", audio, _ROOT, file.anchor)
        root = Path(file.anchor)
    return _LOCAL_FILES + quote(file.relative_to(root).as_posix(), errors="surrogateescape")


def _from_json(path: Path) -> Iterator[_Work]:
    content = parse_json(read_naming_text(path), path)
    for number, entry in enumerate(content if isinstance(content, list) else [content], 1):
        place = f"{path}, task {number}"
        task = _fields(entry, place)
        if isinstance(task.get("task"), dict):  # A storage holds each annotation with its task inside.
            task = _fields(task["task"], place) | {"annotations": [task], "predictions": []}
        if not isinstance(task.get("data"), dict):
            yield _flat(task, place)
            continue
        data = _fields(task["data"], place)
        yield _Work(place, data, [])
        for kind in ("annotations", "completions", "predictions"):
            # An export gives the numbers of predictions, and a file to import the predictions themselves.
            for work in (_fields(w, place) for w in _list(task.get(kind), place) if not isinstance(w, int)):
                results = [_fields(result, place) for result in _list(work.get("result"), place)]
                if not _is_set(work.get("was_cancelled")) and not _is_set(work.get("skipped")):
                    yield _Work(place, data, _values(results, place), kind == "predictions", _rank(work))


def _values(results: list[dict[str, Any]], place: str) -> list[dict[str, Any]]:
    """The results of one region share an id, and so its times, and the tier and exactness in its note."""
    found = [(result, _fields(result["value"], place)) for result in results if "value" in result]
    shared: dict[str, dict[str, Any]] = {}
    for number, (result, value) in enumerate(found):
        notes = re.findall(r"\b(tier|exact): (\w+)", json.dumps(result.get("meta")).lower())
        times = {key: value[key] for key in ("start", "end", "channel") if key in value}
        shared.setdefault(_text(result.get("id")) or f"#{number}", {}).update(times | dict(notes))
    return [
        shared[_text(result.get("id")) or f"#{number}"] | value | {TAG: _text(result.get(TAG))}
        for number, (result, value) in enumerate(found)
    ]


def _from_table(path: Path) -> Iterator[_Work]:
    table = read_table(
        path,
        is_header=lambda cells: (
            len(cells) > 1 and bool({*map(str.lower, cells)} & {"annotation_id", *_AUDIO_KEYS})
        ),
    )
    if not table:
        raise RespiroError(f"{path}: has no header with 'audio' or 'annotation_id'. {REMEDY}")
    header, rows = table
    for row in (row for row in rows if row.cells != header.cells):
        if any(row.cells[len(header.cells) :]):
            raise RespiroError(f"{row.place}: has more cells than the header. {REMEDY}")
        cells = [
            parse_json(cell, row.place) if re.match(r'\[\s*[{"\]]|\{\s*"', cell) else cell
            for cell in row.cells
        ]
        yield _flat(_fields(dict(zip(header.cells, cells, strict=False)), row.place), row.place)


def _flat(task: dict[str, Any], place: str) -> _Work:
    lists = {key: value for key, value in task.items() if isinstance(value, list) and key != "history"}
    values = [
        value | {TAG: key} for key, found in lists.items() for value in found if isinstance(value, dict)
    ]
    for choice in filter(None, map(task.get, _CHOICE_KEYS)):
        if isinstance(choice, str) and re.search(r"""["'](start|end|labels)["']""", choice):
            raise RespiroError(f"{place}: the regions are no longer valid JSON. {REMEDY}")
        if isinstance(choice, str | dict):
            values.append({"choices": [choice]} if isinstance(choice, str) else choice)
    return _Work(place, task, values, rank=_rank(task))


def _class_tag(works: list[_Work], path: Path, warnings: list[str]) -> tuple[str, str] | None:
    values = [_fields(value, work.place) for work in works for value in work.values]
    regions = [value for value in values if "start" in value]
    labels = sorted({label for region in regions for label in texts(region, "labels", str(path))})
    if (tag := class_tag(regions, str(path))) and labels:
        warnings.append(
            f"{path.name}: the classes are read from '{tag[0]}', not from the label {some(labels)}."
        )
    if not tag and len(labels) == 1 and not names_sounds(labels):
        # The short exports list a task's choices without their regions.
        loose = [v for w in works for v in w.data.values() if isinstance(v, str | list)]
        loose = [text for v in loose for text in (v if isinstance(v, list) else [v]) if isinstance(text, str)]
        chosen = {text for value in values for text in texts(value, "choices", str(path))}
        if names_sounds((chosen | texts({"choices": loose}, "choices", str(path))) - {UNUSABLE}):
            raise RespiroError(
                f"{path}: every region is '{labels[0]}', and the choices do not say which region is theirs. "
                f"Make the choices perRegion. {REMEDY}"
            )
    return tag


def _annotations(work: _Work, audio: str, tag: tuple[str, str] | None, warnings: list[str]) -> list[Track]:
    """Every region is on channel 0 unless the channels were shown apart, so that alone means the mix."""
    values = [_fields(value, work.place) for value in work.values]
    regions: dict[tuple[float, float, float, str], list[dict[str, Any]]] = {}
    for value in (value for value in values if {"start", "end"} & set(value)):
        start, end = (_number(value, key, work.place) for key in ("start", "end"))
        kind = _text(value.get("tier")) + _text(value.get("exact"))
        regions.setdefault((_number(value, "channel", work.place, 0), start, end, kind), []).append(value)
    is_split = any(channel for channel, *_ in regions)
    named = to_number(str(work.data.get("channel")))
    found: dict[int | None, list[Stated]] = {}
    for (channel, start, end, _), parts in sorted(regions.items()):
        if channel < 0 or not channel.is_integer():
            raise RespiroError(f"{work.place}: channels count from 0, found {channel:g}. {REMEDY}")
        own = _labels(parts, "labels", work.place)
        labels = own or _labels(parts, "choices", work.place)
        if tag and UNUSABLE not in own:
            labels = _labels([part for part in parts if part.get(TAG, "") == tag[0]], tag[1], work.place)
        if not labels:
            warnings.append(
                f"{work.place}: the region at {start:g} to {end:g} s has no label, and is left out."
            )
        notes: dict[str, str] = {
            key: _text(part[key]) for part in parts for key in ("tier", "exact") if key in part
        }
        stated = [qualified(Stated(start, end, label), notes) for label in labels]
        stated += [
            Stated(start, end, label, "aside") for label in own if label not in labels and named_tier(label)
        ]
        if stated:
            found.setdefault(int(channel) + 1 if is_split or named == 1 else None, []).extend(stated)
    choices = _labels([value for value in values if "start" not in value], "choices", work.place)
    if UNUSABLE in choices:
        found = {None: [Stated(0.0, WHOLE, UNUSABLE)]}
    elif choices and not regions:
        if len(choices) > 1 and one_label(choices) != "both":
            raise RespiroError(f"{work.place}: the whole file is {' and '.join(choices)}. Keep one choice.")
        found[None] = [Stated(0.0, WHOLE, one_label(choices))]
    details = {name: text for key, name in _DETAILS.items() if (text := _text(work.data.get(key)))}
    return [Track(tuple(events), _paths(audio), channel, details) for channel, events in found.items()]


def _labels(values: list[dict[str, Any]], key: str, place: str) -> list[str]:
    return sorted({text for value in values for text in texts(value, key, place)})


def _audio(work: _Work) -> str:
    fields = {
        key: value.strip() for key, value in work.data.items() if isinstance(value, str) and value.strip()
    }
    sounds = [text for text in fields.values() if _paths(text)[-1].lower().endswith(AUDIO_SUFFIXES)]
    usual = [fields[key] for key in _AUDIO_KEYS if key in fields]
    if "audio" not in fields and len(set(sounds)) == 1:
        return sounds[0]
    if not usual:
        raise RespiroError(f"{work.place}: cannot tell which field is the audio. Name it 'audio'.")
    return usual[0]


def _paths(address: str) -> tuple[str, ...]:
    """The paths that an address may stand for. Nothing is ever fetched from it."""
    if local := re.search(r"/data/local-files/?\?d=([^&]*)", address):
        path = unquote(local[1], errors="surrogateescape")
        return f"{os.environ.get(_ROOT, '').rstrip('/')}/{path}", f"/{path}", path
    if re.match(r"\w{2,9}://|/data/", address):
        address = unquote(re.sub(r"^\w+://[^/]*|\?.*", "", address, flags=re.S))
    name = address.rpartition("/")[2]
    # An upload gets eight hexadecimal digits before its name.
    name = re.sub(r"^(\d+-)?[0-9a-f]{8}-", "", name) if "upload/" in address else address
    return address, name, _RANDOM.sub("", name)


def _rank(work: dict[str, Any]) -> tuple[bool, str]:
    return _is_set(work.get("ground_truth")), _text(work.get("updated_at") or work.get("created_at"))


def _is_set(flag: Any) -> bool:
    return _text(flag).lower() in ("true", "1", "yes")


def _text(value: Any) -> str:
    return str(value).strip() if isinstance(value, str | int | float) else ""


def _number(value: dict[str, Any], key: str, place: str, default: float | None = None) -> float:
    number = default if value.get(key) is None else to_number(_text(value[key]))
    if number is None:
        raise RespiroError(f"{place}: a region's '{key}' must be a number, found '{_text(value.get(key))}'.")
    return float(number)


def _fields(value: Any, place: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise RespiroError(f"{place}: expected an object, found a {type(value).__name__}. {REMEDY}")
    return {key.strip().lower(): field for key, field in value.items()}


def _list(value: Any, place: str) -> list[Any]:
    if isinstance(value, dict):
        raise RespiroError(f"{place}: expected a list, found an object. {REMEDY}")
    return value if isinstance(value, list) else [] if value is None else [value]
