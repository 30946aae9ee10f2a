"""The one place that repairs and validates what the readers yield."""

from collections.abc import Iterable
from dataclasses import replace

from respiro_tf.audio.decode import duration_seconds
from respiro_tf.corpus.types import Corpus, Event
from respiro_tf.errors import RespiroError, some

# Annotators' tools round; an end this little past the audio is not worth a warning.
_SLACK_SECONDS = 0.05


def check_corpus(corpus: Corpus) -> Corpus:
    """Measure each recording, and drop with a warning whatever cannot be used."""
    checked = replace(corpus, recordings=[], warnings=list(corpus.warnings))
    for recording in corpus.recordings:
        try:
            duration = duration_seconds(recording.path)
        except RespiroError as error:
            checked.warnings.append(f"{error} It is left out.")
            continue
        events = check_events(recording.events, duration, recording.path.name, checked.warnings)
        checked.recordings.append(replace(recording, duration=duration, events=events))
    if not checked.recordings:
        raise RespiroError(f"{corpus.path}: no recording can be used. {' '.join(checked.warnings[:3])}")
    checked.warnings += _split_warnings(checked)
    return checked


def check_events(
    events: Iterable[Event], duration: float, name: str, warnings: list[str]
) -> tuple[Event, ...]:
    """Return the usable events in order of time, trimmed to the audio, and add to `warnings`."""
    kept: list[Event] = []
    for event in sorted(events):
        what = f"{name}: the event at {event.start:g} to {event.end:g} s"
        trimmed = replace(event, start=max(event.start, 0.0), end=min(event.end, duration))
        if event.end <= event.start:
            warnings.append(f"{what} does not end after it starts, and is left out.")
        elif trimmed.end <= trimmed.start:
            warnings.append(f"{what} lies outside the {duration:g} s of audio, and is left out.")
        else:
            if max(event.end - duration, -event.start) > _SLACK_SECONDS:
                warnings.append(f"{what} reaches outside the {duration:g} s of audio, and is trimmed.")
            if trimmed in kept[-1:]:
                warnings.append(f"{what} is listed twice, and counts twice.")
            kept.append(trimmed)
    return tuple(kept)


def _split_warnings(corpus: Corpus) -> list[str]:
    warnings = []
    train, test = ({r.patient for r in corpus.recordings if r.part == part} for part in ("train", "test"))
    if shared := sorted(patient.split("/", 1)[1] for patient in train & test):
        who = (
            f"Patient {shared[0]} is" if len(shared) == 1 else f"{len(shared)} patients ({some(shared)}) are"
        )
        warnings.append(
            f"{who} in both parts of the official split. For new patients only, use --split patient."
        )
    unlisted = [r.path.stem for r in corpus.recordings if r.part is None]
    if unlisted and (train or test):
        warnings.append(f"The official split leaves out these recordings, having no part: {some(unlisted)}.")
    return warnings
