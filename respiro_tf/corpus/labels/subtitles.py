"""SubRip and WebVTT, as Audacity and video tools export labels: each cue's text is a label."""

import html
import re
from pathlib import Path

from respiro_tf.corpus.labels.spelling import plain_label
from respiro_tf.corpus.labels.track import Track, unnamed_warnings
from respiro_tf.corpus.types import Stated
from respiro_tf.errors import RespiroError
from respiro_tf.text import read_text, to_seconds

NAME = "SubRip or WebVTT"
SUFFIXES = (".srt", ".vtt", ".webvtt", ".txt")

_TIMES = re.compile(r"\s*(\S+?)\s*-->\s*(\S+)(\s+\w+:\S+)*\s*")
_NOT_A_CUE = re.compile(r"(WEBVTT|NOTE|STYLE|REGION)(\s|$)", re.I)
_MARKUP = re.compile(r"<[^<>]*>|\{\\[^{}]*\}")


def detect(head: str) -> bool:
    return bool(re.match(r"\s*WEBVTT", head) or re.search(r"^ *\d[\d:.,]{3,20} *--> *\d", head, re.M))


def audio_stems(name: str) -> list[str]:
    return [name.rpartition(".")[0]]


def read(path: Path, warnings: list[str]) -> list[Track]:
    lines = [line.strip() for line in read_text(path).split("\n")]
    cues: list[tuple[int, float, float, list[str]]] = []
    texts: list[str] | None = None
    for number, (line, following) in enumerate(zip(lines, [*lines[1:], ""], strict=True), 1):
        if "-->" in line:
            cues.append((number, *_span(line, f"{path}, line {number}"), texts := []))
        elif not line:
            texts = None
        elif "-->" in following and (texts is None or line.isdigit()):
            continue  # The next cue's number or name.
        elif texts is not None:
            texts.append(line)
        elif _NOT_A_CUE.match(line) or not cues:
            texts = []
        else:
            raise RespiroError(
                f"{path}, line {number}: '{line[:40]}' belongs to no cue. Put it right below its times."
            )
    labels = [plain_label(html.unescape(_MARKUP.sub("", " ".join(texts)))) for *_, texts in cues]
    warnings += unnamed_warnings(path, [cue[0] for cue, label in zip(cues, labels, strict=True) if not label])
    return [Track(tuple(Stated(*cue[1:3], label) for cue, label in zip(cues, labels, strict=True) if label))]


def _span(line: str, place: str) -> tuple[float, float]:
    match = _TIMES.fullmatch(line)
    start, end = map(to_seconds, match.group(1, 2) if match else ("", ""))
    if start is None or end is None:
        raise RespiroError(f"{place}: expected times such as 00:00:01,500 --> 00:00:02,000, found '{line}'.")
    return start, end
