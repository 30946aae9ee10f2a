"""The one place that repairs and validates what the readers yield."""

from collections.abc import Iterable
from dataclasses import replace

from respiro_tf.audio.decode import open_audio
from respiro_tf.corpus.overlaps import resolve_overlaps
from respiro_tf.corpus.types import WHOLE, Corpus, Event, Recording
from respiro_tf.corpus.units import doubt_unit
from respiro_tf.errors import RespiroError, some
from respiro_tf.files import file_digest

# Annotators' tools round; an end this little past the audio is not worth a warning.
_SLACK_SECONDS = 0.05


def check_corpus(corpus: Corpus, *, decode: bool = False) -> Corpus:
    """Measure each recording, and drop with a warning whatever cannot be used.

    A user's own files are always decoded in full. A public corpus's are if `decode` is set.
    """
    checked = replace(corpus, recordings=[], warnings=list(corpus.warnings))
    doubts = []
    for recording in corpus.recordings:
        try:
            with open_audio(recording.path, channel=recording.channel) as file:
                is_decoded = decode or corpus.is_own
                duration = file.meter.samples / file.rate if is_decoded else file.seconds
                remarks = file.warnings + (file.meter.cautions if is_decoded else [])
        except RespiroError as error:
            checked.warnings.append(f"{error} It is left out.")
            continue
        if corpus.is_own and (doubt := doubt_unit(recording.events, duration)):
            doubts.append(f"{recording.path.name}: {doubt}")
            continue
        checked.warnings += [f"{recording.path.name}: {remark}" for remark in remarks]
        events = check_events(recording.events, duration, recording.path.name, checked.warnings)
        if not recording.events and not recording.finding:
            checked.warnings.append(f"{recording.path.name}: its annotation is empty.")
        if whole := {event.label for event in recording.events if event.end == WHOLE}:
            if len(whole) > 1:
                raise RespiroError(
                    f"{recording.path}: is labelled {' and '.join(sorted(whole))} as a whole. Keep one."
                )
            if any(event.end != WHOLE for event in recording.events):
                checked.warnings.append(
                    f"{recording.path.name}: has timed events and a whole-file label. Are times missing?"
                )
            # A label of the whole file serves the tasks that label recordings too.
            recording = replace(recording, diagnosis=recording.diagnosis or whole.pop())
        checked.recordings.append(replace(recording, duration=duration, events=events))
    if len(doubts) >= max(sum(any(e.end != WHOLE for e in r.events) for r in corpus.recordings) / 2, 1):
        raise RespiroError(f"{corpus.path}: are the times in seconds? {doubts[0]}")
    checked.warnings += [f"{doubt} The recording is left out." for doubt in doubts]
    if not checked.recordings:
        raise RespiroError(f"{corpus.path}: no recording can be used. {' '.join(checked.warnings[:3])}")
    if any(r.events for r in corpus.recordings) and not any(r.events for r in checked.recordings):
        causes = " ".join(checked.warnings[-2:])
        raise RespiroError(f"{corpus.path}: no event can be used. Are the times in seconds? {causes}")
    checked.warnings += _split_warnings(checked) + (_copy_warnings(checked) if corpus.is_own else [])
    return checked


def check_events(
    events: Iterable[Event], duration: float, name: str, warnings: list[str]
) -> tuple[Event, ...]:
    """Return the usable events in order of time, trimmed to the audio and not overlapping.

    A label of the whole file is no part of an overlap. What is changed is added to `warnings`.
    """
    timed: list[Event] = []
    whole: list[Event] = []
    for event in sorted(events):
        what = f"{name}: the event at {event.start:g} to {event.end:g} s"
        trimmed = replace(event, start=max(event.start, 0.0), end=min(event.end, duration))
        if event.end <= event.start:
            warnings.append(f"{what} does not end after it starts, and is left out.")
        elif trimmed.end <= trimmed.start:
            warnings.append(f"{what} lies outside the {duration:g} s of audio, and is left out.")
        else:
            if event.end != WHOLE and max(event.end - duration, -event.start) > _SLACK_SECONDS:
                warnings.append(f"{what} reaches outside the {duration:g} s of audio, and is trimmed.")
            if event.end != WHOLE:
                timed.append(trimmed)
            elif trimmed in whole:
                warnings.append(f"{name}: is labelled {event.label} twice, which counts once.")
            else:
                whole.append(trimmed)
    return tuple(sorted(whole + resolve_overlaps(timed, name, warnings)))


def _split_warnings(corpus: Corpus) -> list[str]:
    warnings = []
    train, test = ({r.patient for r in corpus.recordings if r.part == part} for part in ("train", "test"))
    if shared := sorted(patient.split("/", 1)[1] for patient in train & test):
        who = (
            f"Patient {shared[0]} is" if len(shared) == 1 else f"{len(shared)} patients ({some(shared)}) are"
        )
        warnings.append(f"{who} in both parts of the official split. With --split patient, nobody is.")
    held = corpus.validation_patients
    if moved := [r for r in corpus.recordings if r.patient in held and r.part == "train" and not r.subset]:
        names = some(sorted({r.patient.split("/", 1)[1] for r in moved}))
        warnings.append(
            f"{len(moved)} training recordings go to validation, where their patients are too: {names}."
        )
    unlisted = [r.path.stem for r in corpus.recordings if r.part is None]
    if unlisted and (train or test):
        warnings.append(f"The official split leaves out these recordings, having no part: {some(unlisted)}.")
    return warnings


def _copy_warnings(corpus: Corpus) -> list[str]:
    first: dict[tuple[str, int | None], Recording] = {}
    pairs = [(first.setdefault((file_digest(r.path), r.channel), r), r) for r in corpus.recordings]
    copies = [f"{a.path.name} = {b.path.name}" for a, b in pairs if a.patient != b.patient]
    return (
        [f"The same audio stands under two patients, which can inflate scores: {some(copies)}."]
        if copies
        else []
    )
