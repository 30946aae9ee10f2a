"""Settling what a label file leaves open: each label's tier, and whether its edges are exact."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from respiro_tf.corpus.types import PHASES, UNUSABLE, WHOLE, Annotation, Stated, Tier

_BREATHS = {label: label for label in (*PHASES, "breath")}
_BREATHS |= dict.fromkeys(("inhalation", "inspiration", "inspiratory", "insp"), "inhale")
_BREATHS |= dict.fromkeys(("exhalation", "expiration", "expiratory", "exp"), "exhale")
_INTERFERENCE = {"talk", "talking", "speech", "voice", "cry", "crying", "cough", "noise", "handling"}
_INTERFERENCE |= {"artifact", "artefact", "interference"}
_TOUCHING_SECONDS = 0.05
_NEARLY_ALL = 0.9


def named_tier(label: str) -> Tier | None:
    """The tier that a label's own words suggest, if it is not the sounds'."""
    return "breath" if label in _BREATHS else "interference" if label in _INTERFERENCE else None


def covers(stated: Stated, duration: float) -> bool:
    """Whether a label is of the whole recording, or nearly."""
    return min(stated.end, duration) - stated.start >= _NEARLY_ALL * duration


def settle(stated: Sequence[Stated], duration: float) -> tuple[Annotation, ...]:
    """Make annotations, in order of time, of one recording's labels, which lie within its audio.

    A label with no tier is a sound, and so a class, whatever it says. One such as `inhale` or `talk` is in
    the tier that it names as well.
    """
    cycles = _cycles([s for s in stated if s.tier in (None, "sound") and s.end != WHOLE], duration)
    return tuple(sorted(a for s in stated for a in _annotations(s, duration, is_cycle=s in cycles)))


def _annotations(stated: Stated, duration: float, *, is_cycle: bool) -> Iterator[Annotation]:
    start, end, label = stated.start, min(stated.end, duration), stated.label
    has_edges = not covers(stated, duration) if stated.exact is None else stated.exact
    if label == UNUSABLE or stated.tier == "interference":
        yield Annotation(start, end, label, "interference", has_edges)
        return
    if stated.tier == "cycle":
        yield Annotation(start, end, "breath", "breath")
    if stated.tier in (None, "sound", "cycle"):
        is_loose = (is_cycle or stated.tier == "cycle") and stated.exact is None
        yield Annotation(start, end, label, "sound", has_edges and not is_loose)
    if stated.tier in (None, "aside", "breath") and (tier := named_tier(label)):
        yield Annotation(start, end, _BREATHS.get(label, label), tier, has_edges)


def _cycles(sounds: list[Stated], duration: float) -> set[Stated]:
    """The labels that are of whole breaths, if the recording is labelled so.

    It is if labels that touch end to start fill half of it, or if most touch and some of those repeat, as
    the edges of a sound would not. A label that lies within those is then a sound with edges of its own.
    """
    ordered = sorted(sounds, key=lambda sound: sound[:3])
    starts = [sound.start for sound in ordered]
    pairs = [
        (first, second)
        for first in ordered
        for second in ordered[
            bisect_left(starts, first.end - _TOUCHING_SECONDS) : bisect_left(
                starts, first.end + _TOUCHING_SECONDS
            )
        ][:5]
        if first.start < second.start and first.end < second.end
    ]
    touching = {sound for pair in pairs for sound in pair}
    chain = [sound for sound in ordered if sound in touching]
    reaches = [0.0, *accumulate((sound.end for sound in chain), max)]
    filled = sum(b - max(a, sound.start) for sound, (a, b) in zip(chain, pairwise(reaches), strict=True))
    repeats = len(chain) > max(len(sounds) / 2, 2) and any(a.label == b.label for a, b in pairs)
    if filled < duration / 2 and not repeats:
        return set()
    begun = [sound.start for sound in chain]
    return touching | {s for s in sounds if reaches[bisect_left(begun, s.end)] <= s.start + _TOUCHING_SECONDS}
