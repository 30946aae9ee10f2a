import contextlib
import csv
import errno
import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile
from helpers import same_weights, small, weights_of

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.recipe.load import load_recipe
from respiro_tf.runs.folder import RunFolder
from respiro_tf.training.engine.stepper import Stepper


def history(run):
    return list(csv.DictReader((run / "history.csv").read_text().splitlines()))


def test_a_run_learns_and_its_folder_tells_how(quick_run, corpus):
    assert respiro_tf.evaluate(quick_run, corpus)["score"] > 0.8
    record, patients = (json.loads((quick_run / name).read_text()) for name in ("run.json", "patients.json"))
    assert (record["format"], record["finished"], record["marks"]) == (3, True, ["synthetic-data"])
    assert {"tensorflow", "keras", "respiro-tf"} <= set(record["versions"])
    assert record["footprint"]["file_bytes"] == (quick_run / "model.keras").stat().st_size
    assert [len(patients[part]) for part in ("train", "validation", "test")] == [10, 2, 4]
    (chosen,) = (row for row in history(quick_run) if row["chosen"] == "True")
    assert float(chosen["score"]) == max(float(row["score"]) for row in history(quick_run))
    assert {file.name.split("-")[0] for file in (quick_run / "predictions").iterdir()} >= {
        "validation",
        "test",
    }
    assert not [file for file in quick_run.rglob("*.*") if str(corpus).encode() in file.read_bytes()]


def test_a_budgeted_run_repeats_from_its_recipe(corpus, tmp_path):
    settings = small(
        "quick", **{"stages.clean": {"epochs": 1000}, "stages.main.epochs": 1000, "augment.passes": 1}
    )
    respiro_tf.train("quick", corpus, tmp_path / "timed", settings=settings, minutes=0.15)
    steps = load_recipe(tmp_path / "timed/recipe.yaml").train.steps
    assert [int(row["steps"]) for row in history(tmp_path / "timed")] == steps["main"] + steps["clean"]
    left = 0.5 / steps["main"][-1] / len(steps["main"]) / 0.95  # Half a step, of what follows the warm-up.
    last_rate = float(history(tmp_path / "timed")[len(steps["main"]) - 1]["learning_rate"])
    assert last_rate == pytest.approx(2e-3 * np.sin(np.pi / 2 * left) ** 2, abs=1e-6)
    respiro_tf.train(tmp_path / "timed/recipe.yaml", corpus, tmp_path / "again")
    assert same_weights(weights_of(tmp_path / "timed"), weights_of(tmp_path / "again"))


def test_a_budget_that_cannot_be_kept_is_told_before_the_first_epoch(corpus, tmp_path, caplog):
    settings = small("quick", **{"stages.clean": {}, "stages.main.epochs": 100})
    with caplog.at_level("INFO", "respiro_tf"):
        record = respiro_tf.train("quick", corpus, tmp_path, settings=settings, minutes=1e-4)
    assert record["steps"] == 2 and caplog.text.count("The shortest run of this recipe takes about") == 1
    assert caplog.text.index("The shortest run") < caplog.text.index("main 1/1")


def test_nothing_is_overwritten(quick_run, corpus, tmp_path):
    (tmp_path / "notes.txt").touch()
    for out, message in ((quick_run, "already holds a run"), (tmp_path, "not an empty folder")):
        with pytest.raises(RespiroError, match=message):
            respiro_tf.train("quick", corpus, out)
    with pytest.raises(RespiroError, match="cannot resume: seed was 0 and is now 1"):
        respiro_tf.train("quick", corpus, quick_run, settings={"seed": 1}, resume=True)
    run = RunFolder(tmp_path / "run")
    with run.locked(), pytest.raises(RespiroError, match="another process"), run.locked():
        pass


def interrupt_at(step, monkeypatch):
    real, calls = Stepper.__call__, iter(range(1, 10**6))

    def call(*args):
        if next(calls) == step:
            raise KeyboardInterrupt
        return real(*args)

    monkeypatch.setattr(Stepper, "__call__", call)


@pytest.mark.parametrize("recipe", ["quick", "triplet", "respirenet"])
def test_an_interrupted_run_resumes_to_the_same_weights(recipe, corpus, tmp_path, monkeypatch):
    options = {"settings": small(recipe), "epochs": 8 if recipe == "respirenet" else 2}
    steps = respiro_tf.train(recipe, corpus, tmp_path / "whole", **options)["steps"]
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        interrupt_at(steps, patch)
        respiro_tf.train(recipe, corpus, tmp_path / "cut", **options)
    with pytest.raises(RespiroError, match="--resume"):
        respiro_tf.load(tmp_path / "cut")
    interrupt_at(steps, monkeypatch)  # Starting again from the first step would reach this one.
    respiro_tf.train(recipe, corpus, tmp_path / "cut", resume=True, **options)
    assert same_weights(weights_of(tmp_path / "whole"), weights_of(tmp_path / "cut"))


def test_a_loss_that_turns_nan_stops_with_advice(corpus, tmp_path, monkeypatch):
    real, rates = Stepper.__call__, iter([1e-3, float("nan"), 1e-3])
    monkeypatch.setattr(Stepper, "__call__", lambda self, batch, _: real(self, batch, next(rates)))
    with pytest.raises(
        RespiroError, match=r"epoch 2 of main. The last good checkpoint is kept.*lower learning_rate"
    ):
        respiro_tf.train(
            "quick", corpus, tmp_path, settings=small("quick", **{"train.steps": {"main": [1, 1, 1]}})
        )
    assert (len(history(tmp_path)), len(list(tmp_path.glob("checkpoints/*")))) == (1, 1)


def test_several_corpora_train_together(corpus, tmp_path):
    for name, pattern in (("a", "90*"), ("b", "91*")):
        shutil.copytree(corpus, tmp_path / name, ignore=shutil.ignore_patterns(pattern))
    record = respiro_tf.train(
        "quick", [tmp_path / "a", tmp_path / "b"], tmp_path / "run", settings=small("quick"), epochs=1
    )
    assert sum(part["n"] for part in record["parts"].values()) == 16 * 6


def test_a_killed_process_resumes_to_the_same_weights(corpus, tmp_path):
    settings = [
        f"{key}={value}" for key, value in small("quick", **{"train.steps": {"main": [2, 40]}}).items()
    ]
    code = f"import respiro_tf; respiro_tf.train('quick', {str(corpus)!r}, 'killed', settings={settings!r})"
    with subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path) as process:
        while process.poll() is None and not (tmp_path / "killed/history.csv").exists():
            time.sleep(0.02)
        process.kill()
    assert len(history(tmp_path / "killed")) == 1
    for name in ("killed", "whole"):
        respiro_tf.train("quick", corpus, tmp_path / name, settings=settings, resume=True)
    assert same_weights(weights_of(tmp_path / "killed"), weights_of(tmp_path / "whole"))


def test_a_disk_that_fills_at_any_write_leaves_a_run_that_resumes(corpus, tmp_path, monkeypatch):
    """Each attempt fails at the first file, or the first version of one, that no earlier attempt reached."""
    options = {"settings": small("quick", **{"stages.clean": {"epochs": 1}}), "epochs": 1}
    respiro_tf.train("quick", corpus, tmp_path / "whole", **options)
    real, failed = Path.replace, []

    def replace(scratch, target):
        name = (target.name, target.name == "run.json" and b'"finished": true' in scratch.read_bytes())
        if target.is_relative_to(tmp_path) and name not in failed:
            failed.append(name)
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(scratch, target)

    monkeypatch.setattr(Path, "replace", replace)
    for _ in range(20):
        with contextlib.suppress(OSError):
            respiro_tf.train("quick", corpus, tmp_path / "run", resume=True, **options)
            break
    assert {"recipe.yaml", "1.safetensors", "model.keras"} < {name for name, _ in failed}
    assert same_weights(weights_of(tmp_path / "whole"), weights_of(tmp_path / "run"))
    assert len(history(tmp_path / "run")) == 2


def test_a_run_that_cannot_have_learnt_says_so(corpus, tmp_path, caplog):
    """In silence every clip gets the same answer."""
    data = shutil.copytree(corpus, tmp_path / "data")
    for file in data.glob("*.wav"):
        soundfile.write(file, 0 * soundfile.read(file)[0], 4000)
    respiro_tf.train(
        "quick", data, tmp_path / "run", settings=small("quick", **{"train.validation": 0.4}), epochs=1
    )
    assert "no better than always answering 'normal'" in caplog.text
