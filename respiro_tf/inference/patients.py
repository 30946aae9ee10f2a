"""One answer for several sites: a patient's recordings, or a file's channels."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from typing import Any

from respiro_tf.detection.summary import pool_verdicts, verdict_odds
from respiro_tf.detection.timeline import Timeline, Verdict
from respiro_tf.runs.card import ModelCard


def patient_entries(entries: Iterable[Mapping[str, Any]], card: ModelCard) -> list[dict[str, Any]]:
    """Pool entries of `predict`, in the order of the patients' first. A file with no patient stands alone."""
    groups: dict[tuple[str | None, str | None], list[Mapping[str, Any]]] = {}
    for entry in entries:
        groups.setdefault((entry["patient"], None if entry["patient"] else entry["file"]), []).append(entry)
    task, found = card.get_task(), []
    for (patient, _), own in groups.items():
        verdicts = [Verdict(entry["label"], entry["probabilities"], entry["uncertain"]) for entry in own]
        pooled = pool_verdicts(verdicts, task, card.detector)
        found.append({"patient": patient, **asdict(pooled), "recordings": own})
    return found


def pool_channels(timelines: Mapping[int | None, Timeline], card: ModelCard) -> Timeline:
    """The verdict is a patient's. Events may not overlap, so all the rest is the least normal channel's."""
    if len(timelines) == 1:
        return next(iter(timelines.values()))
    task = card.get_task()
    odds = {
        channel: verdict_odds(timeline.probabilities, task, card.detector).max()
        for channel, timeline in timelines.items()
        if timeline.probabilities
    }
    chosen = max(odds, key=odds.__getitem__, default=next(iter(timelines)))
    verdicts = [Verdict(own.label, own.probabilities, own.uncertain) for own in timelines.values()]
    warnings = [
        f"The {len(timelines)} channels are not one sound, so each was scanned alone, and the verdict pools "
        f"them as one patient's sites. The scan's events are channel {chosen}'s.",
        *(f"Channel {n}: {x}" for n, own in timelines.items() for x in (own.reason, *own.warnings) if x),
    ]
    return replace(
        timelines[chosen], **asdict(pool_verdicts(verdicts, task, card.detector)), warnings=warnings
    )
