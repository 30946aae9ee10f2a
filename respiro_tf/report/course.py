"""What a report shows of a recording's course: its plot, and the stretches that it has room to play."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

_LONGEST_EXCERPT, _SHORTEST_EXCERPT = 60, 6


def choose_excerpts(
    result: Mapping[str, Any], episodes: Sequence[Mapping[str, Any]], *, seconds: float, normal: str
) -> list[tuple[float, float, int | None]]:
    """Share `seconds` among the episodes: each start, end and episode's number, in order of time.

    An excerpt is where its episode has most abnormal sound. If there is no room for all, those with most
    are kept. A recording without episodes gets one excerpt.
    """
    sounding = np.zeros(int(result["duration"]) + 2)
    for event in (event for event in result["events"] if event["label"] != normal):
        for second in range(int(event["start"]), int(event["end"]) + 1):
            sounding[second] += min(event["end"], second + 1) - max(event["start"], second)
    spans = {n: (int(x["start"]), int(np.ceil(x["end"]))) for n, x in enumerate(episodes)}
    kept = sorted(spans, key=lambda n: -sounding[slice(*spans[n])].sum())[: int(seconds / _SHORTEST_EXCERPT)]
    length, found = int(min(seconds / max(len(kept), 1), _LONGEST_EXCERPT)), []
    numbers: list[int | None] = [*sorted(kept)] or [None]
    for number in numbers:
        first, last = (0, int(result["duration"])) if number is None else spans[number]
        size = min(length, last - first)
        start = first + int(np.convolve(sounding[first:last], np.ones(size), "valid").round(3).argmax())
        found.append((float(start), float(min(start + size, result["duration"])), number))
    return found


def course_plots(course: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Each sound's burden, and the breathing rate where it is known, as SVG paths in seconds and shares."""
    sounds = dict.fromkeys(sound for period in course for sound in period["burden"])
    series = {sound: [100 * period["burden"].get(sound, 0) for period in course] for sound in sounds}
    highest = max((max(values) for values in series.values()), default=0)
    plots = [(sound, f"{sound}, % of the time", values, highest) for sound, values in series.items()]
    if any(rates := [period["breaths_per_minute"] or 0 for period in course]):
        plots.append(("", "breaths a minute", rates, max(rates)))
    found = []
    for sound, title, values, most in plots:
        top = 10 * max(np.ceil(most / 10), 1)
        bars = zip(course, values, strict=True)
        path = "".join(f"M{p['start']:g} 1V{1 - x / top:.3f}H{p['end']:g}V1z" for p, x in bars if x)
        found.append({"sound": sound, "title": title, "top": int(top), "path": path})
    return found
