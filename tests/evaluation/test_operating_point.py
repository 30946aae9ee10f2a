"""`calibrate`, checked by scanning with the copy that it writes."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import write_breaths
from scipy.stats import norm

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.corpus.read import read_corpora
from respiro_tf.detection.detector import VerdictLine
from respiro_tf.evaluation.operating_point import choose_shift
from respiro_tf.export.with_card import write_with_card
from respiro_tf.files import digest
from respiro_tf.inference.stored import find_model

RUNS = Path(__file__).parents[1] / "runs"
KINDS = ["nn", "nw", "nn", "cn"] * 3


@pytest.fixture(scope="module")
def manifest(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clinic")
    rows = ["path,label,patient"]
    for n, kinds in enumerate(KINDS):
        label = {"nn": "normal", "nw": "wheeze", "cn": "crackle"}[kinds]
        rows.append(f"{write_breaths(folder / f'{n:02}.wav', kinds, seed=n).name},{label},p{n}")
    (folder / "m.csv").write_text("\n".join(rows))
    return folder / "m.csv"


def test_the_wanted_rate_holds_on_average_for_new_patients():
    rng, truth = np.random.default_rng(0), np.arange(40) < 20
    draws = [rng.normal(truth * 1.0) for _ in range(500)]
    found = [norm.sf(choose_shift(scores, truth, sensitivity=0.9), 1) for scores in draws]
    kept = [norm.cdf(choose_shift(scores, truth, specificity=0.8)) for scores in draws]
    assert (np.mean(found), np.mean(kept)) == pytest.approx((0.9, 0.8), abs=0.012)
    assert choose_shift(np.array([-1.0, 2, 4, 5]), np.array([False, False, True, True])) == 3


@pytest.mark.parametrize(
    ("model", "name"),
    [
        *((RUNS / f"format-{n}/model.tflite", "m.tflite") for n in (1, 2)),
        ("a line for each sound", "m.tflite"),
        ("default", "m.tflite"),
        (RUNS / "format-2/run", "m.keras"),
    ],
)
def test_the_copy_has_the_rates_that_are_printed(manifest, tmp_path, model, name):
    if model == "a line for each sound":
        stored = find_model(RUNS / "format-2/model.tflite")
        detector = stored.card.detector.model_copy(update={"verdict": [VerdictLine(), VerdictLine(slope=3)]})
        write_with_card(
            stored, stored.card.model_copy(update={"detector": detector}), model := tmp_path / "3.tflite"
        )
    found = respiro_tf.calibrate(model, manifest, out := tmp_path / name, specificity=0.5)
    entries = []
    respiro_tf.predict_batch(respiro_tf.load(out), manifest, each=entries.append)
    judged = [
        (kinds != "nn", e["label"] != "normal")
        for kinds, e in zip(KINDS, entries, strict=True)
        if not e["reason"]
    ]
    truth, called = np.array(judged).T
    assert (called[truth].mean(), (~called[~truth]).mean()) == pytest.approx(
        (found["sensitivity"], found["specificity"])
    )
    assert found["specificity"] == pytest.approx(0.5, abs=0.2) and "20 are needed" in found["warnings"][0]
    if name.endswith(".tflite"):
        assert respiro_tf.evaluate(out, manifest, part="all", scan=False)["shared_patients"] == len(KINDS)


def test_the_command_needs_no_tensorflow_for_litert(manifest, tmp_path):
    blocked = "import sys; sys.modules.update(dict.fromkeys(['tensorflow', 'keras', 'sklearn', 'scipy']))"
    words = ["calibrate", "default", "--data", manifest, "--sensitivity", "0.9", "--json"]
    code = f"{blocked}; from respiro_cli.main import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", code, *words, "--out", tmp_path / "m.tflite"], capture_output=True
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["sensitivity"] == 1


def test_patients_whom_training_set_aside_are_left_for_the_test(manifest, tmp_path):
    stored, names = find_model("default"), [r.patient for r in read_corpora([manifest])[0].recordings]
    heard = {"train": list(map(digest, names[:4])), "validation": list(map(digest, names[4:8]))}
    write_with_card(
        stored, stored.card.model_copy(update={"patients": heard}), model := tmp_path / "a.tflite"
    )
    out = tmp_path / "b.tflite"
    assert respiro_tf.calibrate(model, manifest, out)["patients"] == 4
    scores = respiro_tf.evaluate(out, manifest, scan=False)
    assert (scores["n"], scores["shared_patients"]) == (4, 0)


def test_mistakes_are_refused(manifest, tmp_path):
    (tested := manifest.with_name("tested.csv")).write_text(
        "path,label,part\n00.wav,normal,train\n01.wav,wheeze,test"
    )
    (tmp_path / "old.tflite").touch()
    for data, name, wanted, cause in [
        (manifest, "m.tflite", {"sensitivity": 90}, "between 0 and 1"),
        (manifest, "m.tflite", {"sensitivity": 0.9, "specificity": 0.9}, "not both"),
        (manifest, "m.onnx", {}, "ends in .tflite or .keras"),
        (manifest, "old.tflite", {}, "already exists"),
        (tested, "m.tflite", {}, "0 abnormal"),
    ]:
        with pytest.raises(RespiroError, match=cause):
            respiro_tf.calibrate("default", data, tmp_path / name, **wanted)
