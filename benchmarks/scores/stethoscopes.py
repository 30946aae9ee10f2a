"""Choose a detector by how it does on stethoscopes that it never heard.

    python -m benchmarks.scores.stethoscopes DATA RUNS [PATTERN...]

DATA holds `icbhi-part`, `kauh-part`, `sprsound` and `other-sounds`. Only their training parts are read.
A pattern names tables, or single runs, which are kept for the tables to come.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

import respiro_tf
from benchmarks.records import Row, keep, shown
from benchmarks.scores import faults
from benchmarks.scores.by_sound import answers, by_stethoscope, figure, sound_cells
from benchmarks.scores.command import ICBHI, KAUH, SPRSOUND, chosen_names
from benchmarks.scores.provenance import result_key
from benchmarks.scores.trials import KEPT
from respiro_tf.corpus.examples.clips import load_recording
from respiro_tf.corpus.read import read_corpora
from respiro_tf.corpus.types import Corpus
from respiro_tf.recipe.load import load_recipe
from respiro_tf.studies.runner import free_models
from respiro_tf.training.train import train_run

STEPS = 2400
CHILDREN, MEDITRON, ADULTS = "SPRSound Yunting-II", "ICBHI Meditron", "KAUH Litt3200"


@dataclass(frozen=True)
class LeftOut:
    """A short run of the bundled model's recipe without some stethoscopes, or any patient heard on one."""

    name: str
    devices: tuple[str, ...]
    settings: Mapping[str, Any] = field(default_factory=dict)

    def record(self, data: Path) -> dict[str, Any]:
        """Scores on those stethoscopes and on the validation patients, who also set the thresholds."""
        short = {"stages.folds": None, "train.validation": 0.25, "train.steps": {"main": [STEPS // 2] * 2}}
        short["stages.main.learning_rate"] = load_recipe("detector").stages.main.learning_rate
        short["detection.extra_spikes"] = load_recipe("bundled-tuning").detection.extra_spikes
        recipe = load_recipe("bundled", short | dict(self.settings))
        corpora = self._corpora(data)
        key = result_key(recipe, corpora, modules=["benchmarks.scores.by_sound", "benchmarks.scores.faults"])
        if (file := KEPT / f"{self.name}.json").is_file() and (kept := json.loads(file.read_text()))[
            "recipe"
        ] == key:
            return dict(kept)
        folder = Path(f"{self.name}-{key[:8]}")
        run = train_run(recipe, lambda: corpora, folder, resume=True)
        validation, classifier = (
            json.loads((folder / "patients.json").read_text())["validation"],
            respiro_tf.load(folder),
        )
        held = [
            r
            for c in corpora
            for r in c.recordings
            if r.events and (r.part == "test" or r.patient in validation)
        ]
        found = answers(classifier, held)
        well = [load_recording(r, faults.RATE) for r, a in zip(held, found, strict=True) if not any(a.truth)][
            ::3
        ]
        alarms = [
            np.mean(faults.verdicts(classifier, well, x) != "normal") for x in (None, *faults.FAULTS.values())
        ]
        record = {"recipe": key} | {name: run[name] for name in ("seed", "steps", "seconds", "hardware")}
        record |= {
            "scores": by_stethoscope(found),
            "fault_alarms": round(float(max(alarms[1:]) - alarms[0]), 4),
        }
        file.write_text(json.dumps(record, separators=(",", ":")) + "\n")
        free_models()
        return record

    def _corpora(self, data: Path) -> list[Corpus]:
        corpora = []
        for corpus in read_corpora([data / name for name in (SPRSOUND, ICBHI, KAUH)]):
            allowed = [r for r in corpus.recordings if r.part != "test"]
            out = {r.patient for r in allowed if r.device in self.devices}
            recordings = [
                replace(r, part="test" if r.patient in out else "train")
                for r in allowed
                if r.patient not in out or r.device in self.devices
            ]
            corpora.append(replace(corpus, recordings=recordings, is_unsplit=False))
        return corpora


def idea(name: str, settings: Mapping[str, Any]) -> LeftOut:
    return LeftOut(f"idea-{name}", ("Meditron", "Litt3200"), settings)


IDEAS = {
    "The recipe": idea("all", {}),
    "The recipe, with another seed": idea("seed", {"seed": 1}),
    "No mixup": idea("no-mixup", {"augment.mixup": None, "detection.mixup": None}),
    "No synthetic crackles": idea("no-crackles", {"detection.synthetic_crackles": 0}),
    "No hard negatives": idea("no-negatives", {"detection.hard_negatives": 0}),
    "No simulated stethoscopes": idea("no-stethoscopes", {"detection.stethoscopes": 0}),
    "No recorder faults": idea("no-faults", {"detection.recorder_faults": 0, "detection.extra_spikes": 0}),
}
LEFT_OUT = [
    LeftOut(f"without-{device.lower()}", (device,))
    for device in ("Litt3200", "Meditron", "AKGC417L", "LittC2SE", "Yunting-II")
]


def ideas(data: Path) -> Iterator[Row]:
    for title, trial in IDEAS.items():
        record = trial.record(data)
        scores = [record["scores"][name] for name in (CHILDREN, MEDITRON, ADULTS)]
        row = {
            f"{sound.capitalize()} AUC": " / ".join(figure(s[f"{sound} auc"]) for s in scores)
            for sound in ("crackle", "wheeze")
        }
        row["KAUH named"] = " / ".join(f"{scores[-1][x]:.2f}" for x in ("crackle", "wheeze", "normal"))
        yield {"Run": title, **row, "False alarms from the worst fault": f"{record['fault_alarms']:+z.2f}"}


def left_out(data: Path) -> Iterator[Row]:
    for trial in LEFT_OUT:
        for name, scores in trial.record(data)["scores"].items():
            if name.split()[1] in trial.devices and scores["normal recordings"]:
                yield sound_cells(name, scores)


TABLES = {"detector-ideas": ideas, "detector-left-out": left_out}
RUNS = {trial.name: trial for trial in (*IDEAS.values(), *LEFT_OUT)}

if __name__ == "__main__":
    data, names = chosen_names(__doc__, [*RUNS, *TABLES])
    for name in names:
        if name in RUNS:
            print(name, RUNS[name].record(data), flush=True)
        else:
            keep(name, [shown(row) for row in TABLES[name](data)])
