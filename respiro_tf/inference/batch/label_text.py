"""A result of `predict`, as the text of a label file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from respiro_tf.corpus.labels import format_module
from respiro_tf.corpus.labels.track import Labelled
from respiro_tf.corpus.types import Stated


def label_text(result: Mapping[str, Any], form: str) -> str:
    """An unusable file is labelled so, or it would pass for normal."""
    duration = result["duration"] or 1.0  # A file that cannot be read has none, and a label needs some.
    events = [Stated(event["start"], event["end"], event["label"]) for event in result["events"]]
    if result["reason"]:
        events = [Stated(0.0, duration, result["label"])]
    item = Labelled(Path(result["file"]), duration, tuple(events), is_predicted=True)
    return str(format_module(form).write([item]))
