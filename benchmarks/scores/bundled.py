"""Train the bundled model, and measure the tables of docs/model-card.md into benchmarks/results.

    python -m benchmarks.scores.bundled DATA RUNS [PATTERN...]

DATA holds `icbhi-part`, `kauh-part`, `sprsound` and `other-sounds`. Runs go into RUNS, and are resumed or
reused if they are there. The tables named `bundled-...` score the model that the package holds.
"""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas
from sklearn.metrics import roc_auc_score

import respiro_tf
from benchmarks.records import Row, keep, score_cells, shown
from benchmarks.scores.command import ICBHI, SPRSOUND, chosen_names
from respiro_tf.audio.decode import read_audio
from respiro_tf.corpus.examples.clips import load_recording, recordings_of
from respiro_tf.corpus.other_sounds import divide_sounds
from respiro_tf.corpus.read import read_corpora
from respiro_tf.corpus.splits import Split
from respiro_tf.corpus.tasks import TASKS
from respiro_tf.corpus.types import Recording
from respiro_tf.detection.matching import is_abnormal
from respiro_tf.evaluation.model_scorer import ModelScorer
from respiro_tf.evaluation.scan_scores import score_timelines
from respiro_tf.evaluation.selection import select_examples
from respiro_tf.files import csv_text, digest
from respiro_tf.inference.classifier import stored_model

KAUH, OTHERS, TASK, RATE = "kauh-part", "other-sounds", TASKS["sound-4"], 8000
# Another model to score in place of the bundled one.
MODEL = os.environ.get("MODEL", "default")
# Each round's recipe, its corpora, and the round that it goes on from.
ROUNDS = {
    "first": ("bundled-first", [SPRSOUND], None),
    "second": ("bundled-second", [SPRSOUND, ICBHI, KAUH], "first"),
    "third": ("bundled", [SPRSOUND, ICBHI, KAUH], "second"),
}


def trained(name: str, data: Path) -> str:
    """The recipes find their other sounds below `data`."""
    if not Path("data").exists():
        Path("data").symlink_to(data)
    if not Path(name, "model.keras").is_file():
        recipe, corpora, source = ROUNDS[name]
        settings = {"model.weights": trained(source, data)} if source else {}
        respiro_tf.train(recipe, [data / c for c in corpora], name, settings=settings, resume=True)
    return name


def rounds(data: Path) -> Iterator[Row]:
    for name in ROUNDS:
        record = json.loads(Path(trained(name, data), "run.json").read_text())
        yield {
            "Round": name,
            "Corpora": ", ".join(corpus["corpus"] for corpus in record["data"]),
            "Seed": str(record["seed"]),
            "Steps": f"{record['steps']:,}",
            "Minutes": f"{record['seconds'] / 60:.0f}",
        }


def verdict_cells(scan: dict[str, Any]) -> Row:
    return {
        "Scans": str(scan["recordings"]),
        "Verdict (95% interval)": score_cells(scan)["Score (95% interval)"],
        "Its sensitivity": f"{scan['sensitivity']:.3f}",
        "Its specificity": f"{scan['specificity']:.3f}",
        "Uncertain": f"{scan['uncertain'] / scan['recordings']:.0%}",
        "Without those": f"{scan['sure_score']:.3f}",
        "Refused": str(scan["unusable"]),
    }


def calibration_error(predictions: list[dict[str, Any]], bins: int = 10) -> float:
    """The mean gap between the probability of `abnormal` and its frequency, at even odds."""
    table = pandas.DataFrame(predictions)
    abnormal, chance = table.truth != "normal", 1 - table.p_normal
    gaps = (chance - abnormal) / abnormal.map(abnormal.value_counts()) / 2
    return float(gaps.groupby((chance * bins).astype(int).clip(upper=bins - 1)).sum().abs().sum())


def part_rows(data: Path, part: str, titles: dict[str, str]) -> Iterator[Row]:
    for corpus, title in titles.items():
        found = ModelScorer(respiro_tf.load(MODEL), read_corpora([data / corpus])).evaluate(
            part=part, scan=True
        )
        scores, scan = found.scores, found.scores["scan"]
        yield {
            "Recordings": title,
            "Events": f"{scores['n']:,}",
            **score_cells(scores),
            "Calibration error": f"{calibration_error(found.predictions):.3f}",
            **verdict_cells(scan),
            "Event F1": "" if corpus == KAUH else f"{scan['event_f1']:.3f}",
        }
        for device, own in scores["by_device"].items() if corpus == ICBHI and part == "test" else ():
            yield {"Recordings": f"of which {device}", "Events": f"{own['n']:,}", **score_cells(own)}


def bundled_validation(data: Path) -> Iterator[Row]:
    titles = {SPRSOUND: "SPRSound validation", ICBHI: "ICBHI validation", KAUH: "KAUH validation"}
    return part_rows(data, "validation", titles)


def bundled_test(data: Path) -> Iterator[Row]:
    return part_rows(data, "test", {SPRSOUND: "SPRSound intra test", ICBHI: "ICBHI test"})


def validation_recordings(corpus: Path) -> list[Recording]:
    card = stored_model(respiro_tf.load(MODEL)).card
    examples, _ = select_examples(
        read_corpora([corpus]), TASK, card, split=Split("official"), part="validation"
    )
    return recordings_of(examples)


def held_sounds(folder: Path) -> list[np.ndarray]:
    return [read_audio(file, rate=RATE)[0] for file in divide_sounds(folder)[1]]


def bundled_talk(data: Path) -> Iterator[Row]:
    """The speaker whom training left out reads digits, unfiltered, by the RMS of the whole recording."""
    classifier, speech = respiro_tf.load(MODEL), held_sounds(data / OTHERS / "speech")
    recordings = validation_recordings(data / SPRSOUND)
    for title, decibels, share in (
        ("None", 0, 0),
        ("6 dB above the breath, for a third of the time", 6, 1 / 3),
        ("6 dB above the breath, throughout", 6, 1),
        ("25 dB above the breath, throughout", 25, 1),
    ):
        timelines, rng = [], np.random.default_rng(0)
        for recording in recordings:
            audio, talk = load_recording(recording, RATE).copy(), speech[rng.integers(len(speech))]
            length = round(share * len(audio))
            start = rng.integers(len(audio) - length + 1)
            audio[start : start + length] += (
                np.resize(talk, length) * 10 ** (decibels / 20) * audio.std() / talk.std()
            )
            timelines.append(classifier.scan(audio, RATE))
        yield {"Talk": title, **verdict_cells(score_timelines(timelines, recordings, TASK))}


def bundled_others(data: Path) -> Iterator[Row]:
    classifier = respiro_tf.load(MODEL)
    groups = {
        name: held_sounds(data / OTHERS / name) for name in ("speech", "crying", "surroundings", "hearts")
    }
    chests = [r for corpus in (SPRSOUND, ICBHI, KAUH) for r in validation_recordings(data / corpus)]
    for name, sounds in (groups | {"lungs": [load_recording(r, RATE) for r in chests]}).items():
        labels = [classifier.scan(sound, RATE).label for sound in sounds]
        abnormal = np.mean([label not in ("normal", "unusable") for label in labels])
        yield {
            "Sounds": name.capitalize(),
            "Files": str(len(labels)),
            "Refused": f"{labels.count('unusable') / len(labels):.0%}",
            "Called abnormal": "" if name == "lungs" else f"{abnormal:.0%}",
        }


def adapting(data: Path) -> Iterator[Row]:
    """Fine-tune the first round, which heard only SPRSound, on manifests of one stethoscope's patients."""
    for corpus, device in ((ICBHI, "Meditron"), (KAUH, "Litt3200")):
        found = read_corpora([data / corpus])[0].recordings
        recordings = [r for r in found if r.events and r.device == device and r.part != "test"]
        for count in (0, 5, 10, 20):
            (manifest := Path(f"{device}-{count}.csv")).write_text(csv_text(manifest_rows(recordings, count)))
            model = f"adapted-{device}-{count}" if count else trained("first", data)
            if count:
                respiro_tf.train("adapt", manifest, model, settings={"model.weights": "first"}, resume=True)
            scores = respiro_tf.evaluate(model, manifest, scan=True)
            yield {
                "Stethoscope": f"{device}, scored on {scores['patients']} patients" * (not count),
                "Patients": str(count),
                "Four classes": score_cells(scores)["Score (95% interval)"],
                "Verdict": score_cells(scores["scan"])["Score (95% interval)"],
                "Refused": f"{scores['scan']['unusable']} of {scores['scan']['recordings']}",
                "Area under the curve": f"{verdict_area(respiro_tf.load(model), manifest):.3f}",
                **remembered(respiro_tf.load(model), data / OTHERS),
            }


def verdict_area(classifier: Any, manifest: Path) -> float:
    """How well the verdict ranks the test recordings, at any threshold. Refused ones are left out."""
    tested = [recording for recording in read_corpora([manifest])[0].recordings if recording.part == "test"]
    scans = [classifier.scan(load_recording(recording, RATE), RATE) for recording in tested]
    judged = [
        (is_abnormal(r, TASK), -s.probabilities["normal"])
        for r, s in zip(tested, scans, strict=True)
        if s.probabilities
    ]
    return float(roc_auc_score(*zip(*judged, strict=True)))


def manifest_rows(recordings: list[Recording], count: int) -> Iterator[dict[str, Any]]:
    """Twenty patients, spread over the labels, are for training; `count` of them are used. The rest test."""
    sounds: dict[str, set[str]] = {}
    for recording in recordings:
        sounds.setdefault(recording.patient, set()).update(event.label for event in recording.events)
    dealt = sorted(sounds, key=lambda patient: (sorted(sounds[patient]), digest(patient)))
    spare = [dealt[(2 * n + 1) * len(dealt) // 40] for n in range(20)]
    for recording in recordings:
        if recording.patient not in spare or (count and recording.patient in spare[:: 20 // count]):
            row = {"path": str(recording.path), "patient": recording.patient}
            row["part"] = "train" if recording.patient in spare else "test"
            yield from (row | {"start": e.start, "end": e.end, "label": e.label} for e in recording.events)


def remembered(classifier: Any, folder: Path) -> Row:
    def labels(*names: str) -> np.ndarray:
        return np.array(
            [classifier.scan(x, RATE).label for name in names for x in held_sounds(folder / name)]
        )

    return {
        "Other sounds refused": f"{np.mean(labels('speech', 'crying', 'surroundings') == 'unusable'):.0%}",
        "Hearts called abnormal": f"{np.mean(~np.isin(labels('hearts'), ['normal', 'unusable'])):.0%}",
    }


TABLES = {
    table.__name__.replace("_", "-"): table
    for table in (rounds, bundled_validation, bundled_talk, bundled_others, bundled_test, adapting)
}

if __name__ == "__main__":
    data, names = chosen_names(__doc__, TABLES)
    for name in names:
        rows = [shown(row) for row in TABLES[name](data)]
        if MODEL == "default":
            keep(name, rows)
