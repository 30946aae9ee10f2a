"""The one place that repairs and validates what the readers yield."""

from dataclasses import replace

from respiro_tf.audio.decode import open_audio
from respiro_tf.corpus.labels.units import doubt_unit
from respiro_tf.corpus.tiers import covers, settle
from respiro_tf.corpus.types import UNUSABLE, WHOLE, Corpus, Recording, Stated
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
        if corpus.is_own and (doubt := doubt_unit(recording.stated, duration)):
            doubts.append(f"{recording.path.name}: {doubt}")
            continue
        if any(stated.label == UNUSABLE and covers(stated, duration) for stated in recording.stated):
            checked.unusable.append(annotate(recording, duration, []))
            continue
        checked.warnings += [f"{recording.path.name}: {remark}" for remark in remarks]
        annotated = annotate(recording, duration, checked.warnings)
        if not recording.stated and not recording.finding:
            checked.warnings.append(f"{recording.path.name}: its annotation is empty.")
        # A label of the whole file serves the tasks that label recordings too.
        whole = _whole_label(recording, checked.warnings)
        checked.recordings.append(replace(annotated, diagnosis=recording.diagnosis or whole))
    if len(doubts) >= max(sum(any(s.end != WHOLE for s in r.stated) for r in corpus.recordings) / 2, 1):
        raise RespiroError(f"{corpus.path}: are the times in seconds? {doubts[0]}")
    checked.warnings += [f"{doubt} The recording is left out." for doubt in doubts]
    checked.warnings += _unusable_warnings(checked)
    if not checked.recordings:
        raise RespiroError(f"{corpus.path}: no recording can be used. {' '.join(checked.warnings[-3:])}")
    if any(r.stated for r in corpus.recordings) and not any(r.stated for r in checked.recordings):
        causes = " ".join(checked.warnings[-2:])
        raise RespiroError(f"{corpus.path}: no event can be used. Are the times in seconds? {causes}")
    checked.warnings += _split_warnings(checked) + (_copy_warnings(checked) if corpus.is_own else [])
    return checked


def annotate(recording: Recording, duration: float, warnings: list[str]) -> Recording:
    """Give a recording its length, and annotations of what is stated, trimmed to the audio.

    What is changed or left out, and each overlap of sounds, is added to `warnings`.
    """
    kept: list[Stated] = []
    name = recording.path.name
    for stated in sorted(recording.stated, key=lambda stated: stated[:3]):
        what = f"{name}: the event at {stated.start:g} to {stated.end:g} s"
        trimmed = stated._replace(start=max(stated.start, 0.0), end=min(stated.end, duration))
        if stated.end <= stated.start:
            warnings.append(f"{what} does not end after it starts, and is left out.")
        elif trimmed.end <= trimmed.start:
            warnings.append(f"{what} lies outside the {duration:g} s of audio, and is left out.")
        elif stated.end != WHOLE:
            if max(stated.end - duration, -stated.start) > _SLACK_SECONDS:
                warnings.append(f"{what} reaches outside the {duration:g} s of audio, and is trimmed.")
            kept.append(trimmed)
        elif stated in kept:
            warnings.append(f"{name}: is labelled {stated.label} twice, which counts once.")
        else:
            kept.append(stated)
    annotated = replace(recording, duration=duration, stated=tuple(kept), annotations=settle(kept, duration))
    annotated.flatten(warnings)
    return annotated


def _whole_label(recording: Recording, warnings: list[str]) -> str | None:
    sounds = [stated for stated in recording.stated if stated.tier in (None, "sound", "cycle")]
    whole = {stated.label for stated in sounds if stated.end == WHOLE}
    if len(whole) > 1:
        raise RespiroError(
            f"{recording.path}: is labelled {' and '.join(sorted(whole))} as a whole. Keep one."
        )
    if whole and any(stated.end != WHOLE for stated in sounds):
        warnings.append(f"{recording.path.name}: has timed events and a whole-file label. Are times missing?")
    return whole.pop() if whole else None


def _unusable_warnings(corpus: Corpus) -> list[str]:
    partly = [r for r in corpus.recordings if any(a.label == UNUSABLE for a in r.annotations)]
    return [
        f"{problem} ({len(found)}): {some([recording.path.name for recording in found])}."
        for problem, found in {
            "Recordings labelled unusable are neither trained on nor scored": corpus.unusable,
            "Recordings with a stretch labelled unusable, which is interference and not a class": partly,
        }.items()
        if found
    ]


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
