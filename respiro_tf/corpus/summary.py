"""Describing data: counts for people, and a fingerprint for programs."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from respiro_tf.corpus.tasks import Task
from respiro_tf.corpus.types import Corpus, Example, Recording
from respiro_tf.files import digest, file_digest


def summarise(corpus: Corpus, task: Task) -> dict[str, Any]:
    """Count a corpus's recordings, patients, events and labels, in all and by its own parts."""
    examples = task.examples(corpus)
    parts = {}
    for part in ("train", "test", "unassigned"):
        if recordings := [recording for recording in corpus.recordings if _part(recording) == part]:
            labels = Counter(example.label for example in examples if _part(example.recording) == part)
            parts[part] = _counts(recordings) | {"labels": {x: labels[x] for x in task.labels}}
    if held := corpus.validation_patients:
        parts["train"]["validation"] = _counts(
            [r for r in corpus.recordings if r.part == "train" and r.patient in held]
        )
    return {
        "corpus": corpus.kind,
        "layout": corpus.layout,
        "task": task.name,
        **_counts(corpus.recordings),
        "parts": parts,
        "devices": dict(Counter(recording.device for recording in corpus.recordings).most_common()),
        "warnings": corpus.warnings,
    }


def _part(recording: Recording) -> str:
    return recording.part or "unassigned"


def _counts(recordings: list[Recording]) -> dict[str, Any]:
    return {
        "recordings": len(recordings),
        "patients": len({recording.patient for recording in recordings}),
        "events": sum(len(recording.events) for recording in recordings),
    }


def fingerprint(examples: Iterable[Example]) -> str:
    """Digest the audio, spans, patients, devices and labels of examples, but not where they are kept."""
    return digest(
        sorted((e.key, file_digest(e.recording.path), e.patient, e.device, e.label) for e in examples)
    )
