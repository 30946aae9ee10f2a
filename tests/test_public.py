"""Every public name's example runs. Those that train use the parts of `examples/plugin.py`."""

import doctest
import io
import json
import shutil
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import keras
import numpy as np
import pytest
import soundfile
from helpers import PLUGIN, same_weights, small, weights_of, write_breaths
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import respiro_tf
import respiro_tf.layers
import respiro_tf.transfer
from respiro_tf.inference.stream import Stream
from respiro_tf.plugins import load_plugins
from respiro_tf.recipe.load import load_recipe, to_yaml
from respiro_tf.runs.folder import RunFolder
from respiro_tf.training.fit_datasets import Datasets

PUBLIC = {
    name: getattr(module, name)
    for module in (respiro_tf, respiro_tf.layers, respiro_tf.transfer)
    for name in module.__all__
    if name != "__version__"
} | {"Datasets": Datasets, "Stream": Stream}
# Other tests use what these write.
WRITERS = ("train", "export", "crossval", "sweep")
MINE = {"model.backbone": "separable", "objective.loss": "poly", "augment.custom.hum": {"hz": 60}}


def run_examples(name):
    audio, rate = soundfile.read("chest.wav")
    names = {"respiro_tf": respiro_tf, "keras": keras, "np": np, "io": io, "audio": audio, "rate": rate}
    runner, report = doctest.DocTestRunner(), []
    tests = doctest.DocTestFinder().find(PUBLIC[name], name, globs=names | {name: PUBLIC[name]})
    for test in tests:
        runner.run(test, out=report.append)
    assert tests[0].examples and not runner.failures, "".join(report)


@pytest.fixture(scope="module", autouse=True)
def folder(corpus, tmp_path_factory):
    load_plugins([PLUGIN])
    with chdir(tmp_path_factory.mktemp("public")):
        shutil.copytree(corpus, "corpus")
        write_breaths(Path("chest.wav"), "wwwww")
        Path("mine.yaml").write_text(
            to_yaml(load_recipe("quick", small("quick") | MINE | {"patches.frames": 32}))
        )
        Path("losses.yaml").write_text(
            "recipe: mine.yaml\nvary:\n- poly: {}\n  plain: {objective.loss: kl}\n"
        )
        for name in WRITERS:
            run_examples(name)
        yield


@pytest.mark.parametrize("name", [name for name in PUBLIC if name not in WRITERS])
def test_the_examples_of_a_public_name_run(name):
    run_examples(name)


def test_a_run_records_its_plugin_without_a_path():
    for run in map(
        RunFolder, map(Path, ["runs/mine", "runs/losses/plain", "runs/folds/patient-2-of-2-seed-0"])
    ):
        assert list(run.read_record()["plugins"]) == list(run.read_recipe().plugins) == ["plugin.py"]
    backbone = respiro_tf.load("runs/mine").keras_model.networks[0].backbones[0]
    assert isinstance(backbone.layers[1], keras.layers.SeparableConv2D)


def test_a_run_that_its_callback_stopped_resumes_to_the_same_weights_and_logs_for_tensorboard():
    def stop(row):
        raise KeyboardInterrupt

    train = {"recipe": "mine.yaml", "data": "corpus", "out": "runs/again", "epochs": 2, "tensorboard": True}
    with pytest.raises(KeyboardInterrupt):
        respiro_tf.train(**train, on_epoch=stop)
    rows = []
    respiro_tf.train(**train, on_epoch=rows.append, resume=True)
    assert [row["epoch"] for row in rows] == [2]
    assert same_weights(weights_of("runs/again"), weights_of("runs/mine"))

    events, history = (
        EventAccumulator("runs/again/tensorboard").Reload(),
        RunFolder(Path("runs/mine")).read_history(),
    )
    logged = {event.step: event.tensor_proto.float_val[0] for event in events.Tensors("main/loss")}
    assert logged == pytest.approx({int(row["epoch"]): float(row["loss"]) for row in history})


def test_without_the_plugin_exports_run_studies_compare_and_a_recipe_says_what_to_pass():
    code = """
import json, sys, respiro_tf
try:
    respiro_tf.train("runs/mine/recipe.yaml", "corpus", "runs/never")
except respiro_tf.RespiroError as error:
    refusal = str(error)
answer = respiro_tf.predict(respiro_tf.load("mine.tflite"), "chest.wav")["probabilities"]
ranked = [len(respiro_tf.compare(study)[0]["rows"]) for study in ("runs/folds", "runs/losses")]
print(json.dumps([refusal, answer, ranked, "tensorflow" in sys.modules]))
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    refusal, answer, ranked, has_tensorflow = json.loads(done.stdout)
    assert "no backbone 'separable'" in refusal and "add --plugin plugin.py" in refusal
    own = respiro_tf.predict(respiro_tf.load("runs/mine"), "chest.wav")["probabilities"]
    assert (answer, ranked, has_tensorflow) == (pytest.approx(own, abs=1e-3), [1, 2], False)


def test_frames_are_those_of_the_keras_model_at_any_rate(bundled):
    audio, rate = soundfile.read("chest.wav", dtype="float32")
    frames = bundled.frames(audio, rate)
    expected = bundled.keras_model.frames(audio[None]).numpy()[0]
    np.testing.assert_allclose(frames["wheeze"], expected[:, bundled.frame_names.index("wheeze")], atol=0.05)
    assert len(bundled.frames(np.repeat(audio, 2), 2 * rate)) == len(frames)
    with pytest.raises(respiro_tf.RespiroError, match="Only a detector has frames"):
        respiro_tf.load("mine.tflite").frames(audio, rate)


def test_tensorboard_is_asked_for_before_anything_is_written(monkeypatch):
    monkeypatch.setitem(sys.modules, "tensorboard", None)
    with pytest.raises(respiro_tf.RespiroError, match="pip install tensorboard"):
        respiro_tf.train("mine.yaml", "corpus", "runs/never", tensorboard=True)
    assert not Path("runs/never").exists()
