"""Measure the answers above a scan: episodes, pitch, patients, operating points and `adapt`'s verdict.

    [MODEL=RUN] [PART=inter] python -m benchmarks.scores.answers DATA RUNS [PATTERN...]

DATA holds `sprsound`, `icbhi-part` and `kauh-part`. PART is SPRSound's, and is `validation` unless it is set.
`answers-adapting` trains, and needs a SOURCE: a run that never heard KAUH's stethoscope.
Records are kept only for the bundled model with PART=inter.
"""

import os
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import welch

import respiro_tf
from benchmarks.records import Row, keep, shown
from benchmarks.scores.by_sound import TASK
from benchmarks.scores.command import ICBHI, KAUH, SPRSOUND, chosen_names
from benchmarks.scores.held_out import MODEL, part_recordings
from respiro_tf.corpus.examples.clips import load_recording
from respiro_tf.corpus.read import read_corpora
from respiro_tf.corpus.types import Recording
from respiro_tf.detection.matching import is_abnormal, sounds_in
from respiro_tf.detection.summary import episodes, pool_verdicts, verdict_odds
from respiro_tf.detection.timeline import Timeline, Verdict
from respiro_tf.evaluation.operating_point import choose_shift, unheard_recordings
from respiro_tf.evaluation.scan_scores import scan_recordings
from respiro_tf.files import csv_text, digest
from respiro_tf.inference.classifier import stored_model

PART, HOURS = os.environ.get("PART", "validation"), int(os.environ.get("HOURS", "4"))
CLASSIFIER = respiro_tf.load(MODEL)
CARD, RATE, WHEEZE = stored_model(CLASSIFIER).card, CLASSIFIER.sample_rate, TASK.sounds.index("wheeze")


@cache
def scanned(corpus: Path, part: str) -> list[Timeline]:
    return scan_recordings(CLASSIFIER, part_recordings(corpus, part))


def joined_hour(
    found: Sequence[Recording], rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, list[tuple[float, float]]]:
    """Normal recordings, with a minute of wheezing ones in each ten: audio, wheezing samples and episodes.

    Each is brought to one level, and fades for 20 ms, so that the joins make no clicks.
    """
    normal = [r for r in found if not is_abnormal(r, TASK)]
    wheezing = [r for r in found if sounds_in(r, TASK)[WHEEZE]]
    audio, marks, known, time = [], [], [], 0.0
    for start in 600 * np.arange(6) + rng.uniform(60, 480, 6):
        for pool in (normal, wheezing, normal):
            first = time
            until = time + 60 if pool is wheezing else start if time < start else start // 600 * 600 + 600
            while time < until:
                samples = load_recording(recording := pool[rng.integers(len(pool))], RATE)
                places = np.arange(len(samples))
                fade = np.minimum(np.minimum(places, places[::-1]) / (0.02 * RATE), 1)
                audio.append((0.02 * fade * (samples - samples.mean()) / samples.std()).astype(np.float32))
                marks.append(np.zeros(len(samples), bool))
                for event in (e for e in recording.events if WHEEZE in TASK.sounds_of(e.label)):
                    marks[-1][round(event.start * RATE) : round(event.end * RATE)] = True
                time += len(samples) / RATE
            known += [(first, time)] * (pool is wheezing)
    return np.concatenate(audio), np.concatenate(marks), known


def answers_episodes(data: Path) -> Iterator[Row]:
    rng, burdens, named, false = np.random.default_rng(0), [], [], 0
    for _ in range(HOURS):
        audio, marks, known = joined_hour(part_recordings(data / SPRSOUND, PART), rng)
        course = [asdict(period) for period in CLASSIFIER.scan(audio, RATE).course]
        burdens += [
            (p["burden"].get("wheeze", 0), marks[round(p["start"] * RATE) : round(p["end"] * RATE)].mean())
            for p in course
        ]
        found = list(episodes(course, "normal"))
        meets = np.array(
            [[e["start"] < end and e["end"] > start for e in found] for start, end in known], bool
        )
        named += (
            (meets & np.array([e["label"] in ("wheeze", "both") for e in found], bool)).any(axis=1).tolist()
        )
        false += int((~meets.any(axis=0)).sum())
    yield {
        "Hours": str(HOURS),
        "Correlation of wheeze burden in 30 s": f"{np.corrcoef(np.transpose(burdens))[0, 1]:.2f}",
        "Episodes named": f"{sum(named)} of {len(named)}",
        "False episodes an hour": f"{false / HOURS:.1f}",
    }


def answers_pitch(data: Path) -> Iterator[Row]:
    """A wheeze of 0.8 s, whose lowest partial stands 15 to 30 dB above the breath's 25 Hz around it."""
    normal = [
        r
        for r in part_recordings(data / SPRSOUND, PART)
        if not is_abnormal(r, TASK) and r.events[0].start < 7
    ]
    rng, length = np.random.default_rng(0), round(0.8 * RATE)
    for title, gains, glide in (
        ("One tone", [1], 0),
        ("Harmonics", [1, 0.5, 0.25], 0),
        ("A louder second harmonic", [1, 2, 0.5], 0),
        ("A glide of 20%", [1], 0.2),
        ("A glide with harmonics", [1, 0.5, 0.25], 0.2),
    ):
        errors, tries = [], 60
        for recording in (normal[n] for n in rng.integers(len(normal), size=tries)):
            audio, start = load_recording(recording, RATE).copy(), recording.events[0].start
            breath, hz = audio[round(start * RATE) :][:length], np.exp(rng.uniform(np.log(120), np.log(800)))
            pitch = hz * (1 + glide * rng.choice([-1, 1]) * np.linspace(-0.5, 0.5, length))
            phase = 2 * np.pi * np.cumsum(pitch) / RATE
            tone = sum(gain * np.sin(n * phase) * (n * pitch < RATE / 2) for n, gain in enumerate(gains, 1))
            power = 25 * np.interp(hz, *welch(breath, RATE, nperseg=RATE // 25)) * 10 ** rng.uniform(1.5, 3)
            breath += (np.sqrt(2 * power) * tone * np.hanning(length) ** 0.25)[: len(breath)]
            events = [
                e
                for e in CLASSIFIER.scan(audio, RATE)
                if e.label != "crackle" and e.start < start + 0.4 < e.end
            ]
            errors += [abs((e.pitch_hz or 0) / hz - 1) for e in events]
        yield {
            "Wheeze": title,
            "Found": f"{len(errors)} of {tries}",
            "Pitch within 5%": f"{np.mean(np.less(errors, 0.05)):.0%}",
        }


def answers_patients(data: Path) -> Iterator[Row]:
    for part in dict.fromkeys(["validation", PART]):
        verdicts: dict[str, list[Verdict]] = {}
        for recording, x in zip(
            found := part_recordings(data / SPRSOUND, part), scanned(data / SPRSOUND, part), strict=True
        ):
            if x.probabilities:
                verdicts.setdefault(recording.patient, []).append(
                    Verdict(x.label, x.probabilities, x.uncertain)
                )
        truth = np.isin(list(verdicts), [r.patient for r in found if is_abnormal(r, TASK)])
        for title, rule in {
            "Pooled": lambda own: pool_verdicts(own, TASK, CARD.detector).label != "normal",
            "Maximum": lambda own: any(verdict.label != "normal" for verdict in own),
            "Mean": lambda own: np.mean([verdict.probabilities["normal"] for verdict in own]) < 0.5,
        }.items():
            called = np.array([rule(own) for own in verdicts.values()])
            yield {"Part": part, "Patients": str(len(truth)), "Rule": title} | rate_cells(
                [rates(truth, called)]
            )


def answers_calibrating(data: Path) -> Iterator[Row]:
    """`calibrate --sensitivity 0.9` on half of the patients that it may use, scored on the other half."""
    for corpus in (SPRSOUND, ICBHI, KAUH):
        found = unheard_recordings(read_corpora([data / corpus]), CARD)
        timelines = scan_recordings(CLASSIFIER, found)
        for device in sorted({recording.device for recording in found}):
            own = [
                (r, x)
                for r, x in zip(found, timelines, strict=True)
                if r.device == device and x.probabilities
            ]
            scores = np.array([verdict_odds(x.probabilities, TASK, CARD.detector).max() for _, x in own])
            truth, patients = (
                np.array([is_abnormal(r, TASK) for r, _ in own]),
                np.array([r.patient for r, _ in own]),
            )
            if min(len(set(patients[truth == kind])) for kind in (True, False)) < 4:
                continue
            rng, names, draws = np.random.default_rng(0), np.unique(patients), []
            while len(draws) < 20:
                half = np.isin(patients, rng.permutation(names)[::2])
                if len(set(truth[half])) == len(set(truth[~half])) == 2:
                    shift = choose_shift(scores[half], truth[half], sensitivity=0.9)
                    draws.append(rates(truth[~half], scores[~half] > shift))
            yield {"Stethoscope": f"{device} ({corpus})", "Patients": str(len(names))} | rate_cells(draws)


def manifest_rows(found: list[Recording], count: int) -> Iterator[dict[str, Any]]:
    """Twenty patients, spread over the labels, are for training; `count` of them are used. The rest test."""
    sounds: dict[str, set[str]] = {}
    for recording in found:
        sounds.setdefault(recording.patient, set()).update(event.label for event in recording.events)
    dealt = sorted(sounds, key=lambda patient: (sorted(sounds[patient]), digest(patient)))
    spare = [dealt[(2 * n + 1) * len(dealt) // 40] for n in range(20)]
    for recording in found:
        if recording.patient not in spare or (count and recording.patient in spare[:: 20 // count]):
            row = {"path": str(recording.path), "patient": recording.patient}
            row["part"] = "train" if recording.patient in spare else "test"
            yield from (row | {"start": e.start, "end": e.end, "label": e.label} for e in recording.events)


def answers_adapting(data: Path) -> Iterator[Row]:
    found, source = [r for r in read_corpora([data / KAUH])[0].recordings if r.events], os.environ["SOURCE"]
    for count in (0, 5, 20):
        (manifest := Path(f"answers-{count}.csv")).write_text(csv_text(manifest_rows(found, count)))
        model = f"answers-adapted-{count}" if count else source
        if count:
            respiro_tf.train("adapt", manifest, model, settings={"model.weights": source}, resume=True)
        scan = respiro_tf.evaluate(model, manifest, scan=True)["scan"]
        cells = rate_cells([(scan["sensitivity"], scan["specificity"])])
        yield {"Patients": str(count), **cells, "ROC AUC": f"{scan['roc_auc']:.3f}"}


def rates(truth: np.ndarray, called: np.ndarray) -> tuple[float, float]:
    return called[truth].mean(), 1 - called[~truth].mean()


def rate_cells(draws: Sequence[tuple[float, float]]) -> Row:
    means = np.mean(draws, axis=0)
    return {
        "Sensitivity": f"{means[0]:.3f}",
        "Specificity": f"{means[1]:.3f}",
        "Score": f"{means.mean():.3f}",
    }


TABLES = {
    table.__name__.replace("_", "-"): table
    for table in (answers_episodes, answers_pitch, answers_patients, answers_calibrating, answers_adapting)
}

if __name__ == "__main__":
    data, names = chosen_names(__doc__, TABLES)
    for name in names:
        if name == "answers-adapting" and "SOURCE" not in os.environ:
            print(f"{name} is left out, since SOURCE is not set.")
            continue
        rows = [shown(row) for row in TABLES[name](data)]
        if (MODEL, PART) == ("default", "inter"):
            keep(name, rows)
