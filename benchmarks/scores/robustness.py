"""What talk, other sounds, recorder faults and a long recording do to the answers, on validation patients."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import respiro_tf
from benchmarks.records import Row
from benchmarks.scores.by_sound import TASK
from benchmarks.scores.command import ICBHI, KAUH, OTHERS, SPRSOUND
from benchmarks.scores.faults import FAULTS, HARMLESS, RATE, verdicts
from benchmarks.scores.held_out import MODEL, held_sounds, part_recordings, verdict_cells
from respiro_tf.corpus.examples.clips import load_recording
from respiro_tf.detection.matching import is_abnormal
from respiro_tf.detection.timeline import Timeline
from respiro_tf.evaluation.scan_scores import score_timelines
from respiro_tf.inference.classifier import stored_model


def _chests(data: Path, *corpora: str) -> tuple[list[np.ndarray], np.ndarray]:
    """The validation recordings' audio, and which are abnormal."""
    recordings = [r for corpus in corpora for r in part_recordings(data / corpus, "validation")]
    return [load_recording(r, RATE) for r in recordings], np.array([is_abnormal(r, TASK) for r in recordings])


def bundled_talk(data: Path) -> Iterator[Row]:
    """The speakers whom training left out read sentences, unfiltered, by the RMS of the whole recording."""
    classifier, speech = respiro_tf.load(MODEL), held_sounds(data / OTHERS / "sentences")
    recordings, (chests, _) = part_recordings(data / SPRSOUND, "validation"), _chests(data, SPRSOUND)
    detector = stored_model(classifier).card.detector
    for title, decibels, share in (
        ("None", 0, 0),
        ("6 dB above the breath, for a third of the time", 6, 1 / 3),
        ("6 dB above the breath, throughout", 6, 1),
        ("25 dB above the breath, throughout", 25, 1),
    ):
        timelines, rng = [], np.random.default_rng(0)
        for chest in chests:
            audio, talk, length = chest.copy(), speech[rng.integers(len(speech))], round(share * len(chest))
            start = rng.integers(len(audio) - length + 1)
            audio[start : start + length] += (
                np.resize(talk, length) * 10 ** (decibels / 20) * audio.std() / talk.std()
            )
            timelines.append(classifier.scan(audio, RATE))
        yield {"Talk": title, **verdict_cells(score_timelines(timelines, recordings, TASK, detector))}


def bundled_others(data: Path) -> Iterator[Row]:
    names = ("speech", "sentences", "crying", "surroundings", "hearts")
    groups = {name: held_sounds(data / OTHERS / name) for name in names}
    for name, sounds in (groups | {"lungs": _chests(data, SPRSOUND, ICBHI, KAUH)[0]}).items():
        labels = verdicts(respiro_tf.load(MODEL), sounds)
        yield {
            "Sounds": name.capitalize(),
            "Files": str(len(labels)),
            "Refused": f"{np.mean(labels == 'unusable'):.0%}",
            "Called abnormal": ""
            if name == "lungs"
            else f"{np.mean(~np.isin(labels, ['normal', 'unusable'])):.0%}",
        }


def bundled_faults(data: Path) -> Iterator[Row]:
    classifier, (chests, abnormal) = respiro_tf.load(MODEL), _chests(data, SPRSOUND, ICBHI, KAUH)
    before = verdicts(classifier, chests)
    for title, change in (FAULTS | HARMLESS).items():
        after = verdicts(classifier, chests, change)
        alarms = (after != "normal").astype(int) - (before != "normal")
        yield {
            "Change": title,
            "False alarms added": f"{alarms[~abnormal].mean():+z.3f}",
            "Sensitivity gained": f"{alarms[abnormal].mean():+z.3f}",
            "Verdicts changed": f"{np.mean(after != before):.1%}",
        }


def bundled_long(data: Path) -> Iterator[Row]:
    """Put 20 abnormal recordings, one at a time, between two of 30 minutes of normal ones."""
    classifier, (chests, abnormal) = respiro_tf.load(MODEL), _chests(data, SPRSOUND)
    well, rng = (
        [x for x, is_ill in zip(chests, abnormal, strict=True) if not is_ill],
        np.random.default_rng(0),
    )
    well = well[: np.searchsorted(np.cumsum(list(map(len, well))), 1800 * RATE) + 1]
    alone = [(chests[n], classifier.scan(chests[n], RATE)) for n in rng.permutation(np.flatnonzero(abnormal))]
    had = kept = 0
    for audio, timeline in [pair for pair in alone if pair[1].events][:20]:
        place = rng.integers(1, len(well))
        within = classifier.scan(np.concatenate([*well[:place], audio, *well[place:]]), RATE)
        times, start = np.arange(0, timeline.duration, 0.01), sum(map(len, well[:place])) / RATE
        own, found = _labels_at(timeline, times), _labels_at(within, times + start)
        had, kept = had + np.sum(own != ""), kept + np.sum((own != "") & (found != ""))
    normal = classifier.scan(np.concatenate(well), RATE)
    yield {
        "Event time still found": f"{kept / had:.0%}",
        "Normal minutes": f"{normal.duration / 60:.0f}",
        "Their verdict": normal.label,
        "Their events an hour": f"{len(normal.events) * 3600 / normal.duration:.0f}",
    }


def bundled_wheezes(data: Path) -> Iterator[Row]:
    """A long wheeze is the likeliest to be taken for a hum. It is found if an event of its sound meets it."""
    classifier, lengths, found = respiro_tf.load(MODEL), [], []
    for recording in part_recordings(data / SPRSOUND, "validation"):
        wheezes = [e for e in recording.events if TASK.label_of(e.label) in ("wheeze", "both")]
        events = classifier.scan(load_recording(recording, RATE), RATE).events if wheezes else []
        for own in wheezes:
            lengths.append(own.end - own.start)
            found.append(
                any(e.label != "crackle" and e.start < own.end and e.end > own.start for e in events)
            )
    for title, chosen in (("All", slice(None)), ("The 20 longest", np.argsort(lengths)[-20:])):
        seconds, hits = np.array(lengths)[chosen], np.array(found)[chosen]
        yield {
            "Annotated wheezes": title,
            "Length": f"{seconds.min():.1f} to {seconds.max():.1f} s",
            "Found": f"{hits.sum()} of {len(hits)}",
        }


def _labels_at(timeline: Timeline, times: np.ndarray) -> np.ndarray:
    labels = np.full(len(times), "", object)
    for event in timeline:
        labels[(times >= event.start) & (times < event.end)] = event.label
    return labels
