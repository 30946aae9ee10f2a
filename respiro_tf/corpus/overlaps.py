"""Sounds that overlap, and the one rule that makes events of them.

The event that starts later holds the time that they share, except that a crackle over a wheeze is `both`.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from respiro_tf.corpus.types import Annotation

CRACKLES = ("crackle", "fine-crackle", "coarse-crackle")
WHEEZES = ("wheeze", "rhonchi", "stridor")

# What is left of an event that was cut is dropped if it is shorter than this.
_SLIVER_SECONDS = 0.02
# Of the events that one overlaps. A pile of thousands would otherwise give millions of warnings.
_MOST_NAMED = 5
# The edges of phases and of sounds are set apart, so a sound may just reach into its neighbour.
_LEAST_SECONDS = 0.05
_KINDS = {label: {"crackle"} for label in CRACKLES} | {label: {"wheeze"} for label in WHEEZES}
_KINDS["both"] = {"crackle", "wheeze"}


def one_label(labels: Iterable[str]) -> str:
    """Name sounds that are heard together: `both`, or the label or the kind that they share."""
    distinct = set(labels)
    kinds = {kind for label in distinct for kind in _kinds(label)}
    if len(distinct) == 1 or not kinds:
        return min(distinct)
    return kinds.pop() if len(kinds) == 1 else "both"


def resolve_overlaps(events: Iterable[Annotation], name: str, warnings: list[str]) -> list[Annotation]:
    """Return events that do not overlap, in order of time, and name each overlap in `warnings`."""
    # Of those that start together, a sound comes after normal breath, and a short one after a long one.
    ordered = sorted(events, key=lambda e: (e.start, e.label != "normal", -e.end, e.label))
    kept: list[Annotation] = []
    lasting: list[Annotation] = []
    for event in ordered:
        lasting = [other for other in lasting if event.start < other.end][:_MOST_NAMED]
        warnings += [f"{name}: {_describe(other, event)}" for other in lasting]
        lasting.append(event)
        is_repeat = kept and event.label == kept[-1].label and event.end <= kept[-1].end
        kept += [] if is_repeat else [event]
    spans = {(event.start, event.end) for event in kept}
    return [p for p in _pieces(kept) if (p.start, p.end) in spans or p.end - p.start >= _SLIVER_SECONDS]


def label_phases(phases: list[Annotation], sounds: list[Annotation]) -> list[Annotation]:
    """An event for each phase, labelled by the sounds on it. A sound on no phase is an event of its own."""
    events, unheld = [], set(sounds)
    for phase in phases:
        held = {sound for sound in sounds if _lies_on(sound, phase)}
        label = one_label(sound.label for sound in held) if held else "normal"
        events.append(replace(phase, label=label, tier="sound", exact=not held))
        unheld -= held
    return [*events, *unheld]


def _lies_on(sound: Annotation, phase: Annotation) -> bool:
    shared = min(sound.end, phase.end) - max(sound.start, phase.start)
    return shared > 0 and shared >= min(_LEAST_SECONDS, (sound.end - sound.start) / 2)


def _kinds(label: str) -> set[str]:
    return _KINDS.get(label, set())


def _describe(first: Annotation, second: Annotation) -> str:
    shared = f"{second.start:g} to {min(first.end, second.end):g} s"
    if first.label == second.label:
        return f"two {first.label} events overlap at {shared}, which counts once."
    is_both = _kinds(second.label) and one_label([first.label, second.label]) == "both"
    result = "both" if is_both else second.label
    return f"{first.label} and {second.label} overlap at {shared}, which counts as {result}."


def _pieces(events: list[Annotation]) -> Iterator[Annotation]:
    """Sweep over the edges, with the events that have started on a stack."""
    waiting, started = events[::-1], []
    heard_until = {"crackle": -math.inf, "wheeze": -math.inf}
    piece, owner = None, None
    for start, end in pairwise(sorted({time for event in events for time in (event.start, event.end)})):
        while waiting and waiting[-1].start <= start:
            started.append(event := waiting.pop())
            heard_until |= {kind: max(heard_until[kind], event.end) for kind in _kinds(event.label)}
        while started and started[-1].end <= start:
            started.pop()
        if not started:
            continue
        top = started[-1]
        label = "both" if _kinds(top.label) and min(heard_until.values()) > start else top.label
        if piece and (owner, piece.label, piece.end) == (top, label, start):
            start = piece.start
        elif piece:
            yield piece
        piece, owner = replace(top, start=start, end=end, label=label), top
    if piece:
        yield piece
