"""The model that the bundled model's tables score, and the audio that its training left out."""

import os
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import respiro_tf
from benchmarks.records import Row, score_cells
from benchmarks.scores.by_sound import TASK
from benchmarks.scores.faults import RATE
from respiro_tf.audio.decode import read_audio
from respiro_tf.corpus.examples.clips import recordings_of
from respiro_tf.corpus.other_sounds import divide_sounds
from respiro_tf.corpus.read import read_corpora
from respiro_tf.corpus.splits import Split
from respiro_tf.corpus.types import Recording
from respiro_tf.evaluation.selection import select_examples
from respiro_tf.inference.classifier import stored_model

# Another model to score in place of the bundled one. No record is then kept.
MODEL = os.environ.get("MODEL", "default")


@cache
def part_recordings(corpus: Path, part: str) -> list[Recording]:
    card = stored_model(respiro_tf.load(MODEL)).card
    return recordings_of(
        select_examples(read_corpora([corpus]), TASK, card, split=Split("official"), part=part)[0]
    )


def held_sounds(folder: Path) -> list[np.ndarray]:
    return [read_audio(file, rate=RATE)[0] for file in divide_sounds(folder)[1]]


def verdict_cells(scan: dict[str, Any]) -> Row:
    return {
        "Scans": str(scan["recordings"]),
        "Verdict (95% interval)": score_cells(scan)["Score (95% interval)"],
        "Its sensitivity": f"{scan['sensitivity']:.3f}",
        "Its specificity": f"{scan['specificity']:.3f}",
        "Uncertain": f"{scan['uncertain'] / scan['recordings']:.0%}",
        "Without those": f"{scan['sure_score']:.3f}",
        "Refused": str(scan["unusable"]),
    }
