"""Train the bundled model, and measure the tables of docs/model-card.md into benchmarks/results.

    python -m benchmarks.scores.bundled DATA RUNS [PATTERN...]

DATA holds `icbhi-part`, `kauh-part`, `sprsound`, and `other-sounds`. The training goes into
RUNS, and is resumed or reused if it is there. The other tables score the model that the package holds.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas

import respiro_tf
from benchmarks.records import Row, keep, score_cells, shown
from benchmarks.scores import breathing, robustness
from benchmarks.scores.by_sound import TASK, Answer, answers, by_stethoscope, sound_cells, stethoscope
from benchmarks.scores.command import ICBHI, KAUH, SPRSOUND, chosen_names
from benchmarks.scores.held_out import MODEL, part_recordings, verdict_cells
from respiro_tf.corpus.read import read_corpora
from respiro_tf.evaluation.model_scorer import ModelScorer
from respiro_tf.files import read_csv

CORPORA = (SPRSOUND, ICBHI, KAUH)


def bundled_training(data: Path) -> Iterator[Row]:
    for recipe, settings in {"bundled": {}, "bundled-tuning": {"model.weights": "bundled"}}.items():
        corpora = [data / corpus for corpus in CORPORA]
        record = respiro_tf.train(recipe, corpora, recipe, settings=settings, resume=True)
        yield {
            "Recipe": f"`{recipe}`",
            "Steps": f"{record['steps']:,}",
            "Hardware": f"{record['hardware']}, {record['precision']}",
        }


def calibration_error(predictions: list[dict[str, Any]], bins: int = 10) -> float:
    """The mean gap between the probability of `abnormal` and its frequency, at even odds."""
    table = pandas.DataFrame(predictions)
    abnormal, chance = table.truth != "normal", 1 - table.p_normal
    gaps = (chance - abnormal) / abnormal.map(abnormal.value_counts()) / 2
    return float(gaps.groupby((chance * bins).astype(int).clip(upper=bins - 1)).sum().abs().sum())


def named_cells(predictions: list[dict[str, Any]]) -> Row:
    """The share of each sound's events that are given exactly its label."""
    table = pandas.DataFrame(predictions)
    shares = (table.predicted == table.truth).groupby(table.truth).mean()
    return {f"{sound.capitalize()}s named": f"{shares[sound]:.2f}" for sound in TASK.sounds}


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
            **named_cells(found.predictions),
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
    yield from part_rows(data, "inter", {SPRSOUND: "SPRSound inter test"})
    yield from part_rows(data, "test", {ICBHI: "ICBHI test"})


def bundled_folds(_: Path) -> Iterator[Row]:
    """Each patient, heard by the fold that left them out. It reads the run of `bundled-training`."""
    found = [
        Answer(
            stethoscope(row["recording"], row["device"]),
            row["patient"],
            [row[f"has_{sound}"] == "1" for sound in TASK.sounds],
            [float(row[f"evidence_{sound}"] or 0) for sound in TASK.sounds],
            row["label"],
        )
        for row in read_csv(Path("bundled/out-of-fold.csv"))
    ]
    return (sound_cells(*item) for item in by_stethoscope(found).items())


def bundled_sounds(data: Path) -> Iterator[Row]:
    """On the test parts, and on the validation patients of KAUH, which has no test part."""
    parts = {SPRSOUND: "inter", ICBHI: "test", KAUH: "validation"}
    recordings = [r for corpus, part in parts.items() for r in part_recordings(data / corpus, part)]
    found = answers(respiro_tf.load(MODEL), recordings)
    return (sound_cells(*item) for item in by_stethoscope(found).items())


TABLES = {
    table.__name__.replace("_", "-"): table
    for table in (
        *(
            bundled_training,
            bundled_validation,
            bundled_test,
            bundled_folds,
            bundled_sounds,
            breathing.bundled_breaths,
        ),
        *(
            robustness.bundled_talk,
            robustness.bundled_others,
            robustness.bundled_faults,
            robustness.bundled_long,
            robustness.bundled_wheezes,
        ),
    )
}

if __name__ == "__main__":
    data, names = chosen_names(__doc__, TABLES)
    for name in names:
        rows = [shown(row) for row in TABLES[name](data)]
        if MODEL == "default":
            keep(name, rows)
