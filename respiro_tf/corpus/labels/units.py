"""Signs that a recording's times are not seconds."""

from collections.abc import Iterable
from statistics import median

from respiro_tf.corpus.types import WHOLE, Stated


def doubt_unit(stated: Iterable[Stated], duration: float) -> str | None:
    """Say what the times seem to be instead, and what to do, if they fit `duration` seconds only that way."""
    timed = [event for event in stated if event.start < event.end < WHOLE and event.end > 0]
    if not timed:
        return None
    first, last = min(timed, key=lambda event: event.end), max(timed, key=lambda event: event.end)
    length = median(event.end - event.start for event in timed)
    if first.end < 0.002 or length < 0.004 or last.end < min(0.05, duration / 2):
        return (
            f"the event at {first.start:g} to {first.end:g} is far too short for seconds. A spreadsheet "
            "keeps a time as a fraction of a day, and shows that when the cell loses its time format. "
            "Give seconds, such as 3.2."
        )
    # A round end past the audio, as in 0 to 60, is only a way to say "all of it".
    outside = sum(event.start >= duration for event in timed) / len(timed)
    reach = f"the event at {last.start:g} to {last.end:g} s lies outside the {duration:g} s of audio"
    if duration + 1 < last.end <= 1100 * duration and (length >= 100 or (length >= 10 and outside > 0.5)):
        return (
            f"{reach}, so the times seem to be milliseconds. Give seconds, "
            "or in a manifest name the columns start_ms and end_ms."
        )
    if length >= 100 and outside >= 0.5:
        return (
            f"{reach}, so the times seem to be samples, milliseconds or a spreadsheet's times. Give seconds, "
            "or in a manifest name the columns start_sample and end_sample."
        )
    return None
