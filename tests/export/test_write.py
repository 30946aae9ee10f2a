import json
import subprocess
import sys

import numpy as np
import pytest
import tensorflow as tf
from ai_edge_litert.interpreter import Interpreter

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.corpus.public.synthetic import RATE, breath

WHEEZE = breath(np.random.default_rng(1), 2, wheeze=True)


@pytest.fixture(scope="module")
def classifier(quick_run):
    return respiro_tf.load(quick_run)


@pytest.mark.parametrize(
    ("form", "name"), [("keras", "model.keras"), ("savedmodel", "model"), ("litert", "model.tflite")]
)
def test_an_export_stands_in_for_its_run(quick_run, classifier, corpus, tmp_path, form, name):
    respiro_tf.export(quick_run, tmp_path / name, format=form)
    found = respiro_tf.load(tmp_path / name).classify(WHEEZE, RATE)
    assert found.probabilities == pytest.approx(classifier.classify(WHEEZE, RATE).probabilities, abs=1e-5)
    assert respiro_tf.evaluate(tmp_path / name, corpus) == respiro_tf.evaluate(quick_run, corpus)
    with pytest.raises(RespiroError, match="--overwrite"):
        respiro_tf.export(quick_run, tmp_path / name, format=form)
    if form == "litert":  # A program that names no signature still gets the probabilities.
        assert [out["shape"][-1] for out in Interpreter(str(tmp_path / name)).get_output_details()] == [4]
    if form == "savedmodel":
        respiro_tf.export(quick_run, tmp_path / name, format=form, overwrite=True)
        card = json.loads((tmp_path / name / "respiro.json").read_text())
        assert (card["sample_rate"], card["labels"]) == (4000, ["normal", "crackle", "wheeze", "both"])
        model = tf.saved_model.load(tmp_path / name)
        served = model.serve(np.stack([WHEEZE, 0 * WHEEZE]))
        np.testing.assert_allclose(served[0], list(found.probabilities.values()), atol=1e-5)


def test_overwriting_never_takes_a_folder_that_is_no_export(quick_run, tmp_path):
    for name in ("respiro.json", ".thesis"):
        (tmp_path / name).touch()
    with pytest.raises(RespiroError, match=r"holds \.thesis"):
        respiro_tf.export(quick_run, tmp_path, format="savedmodel", overwrite=True)
    with pytest.raises(RespiroError, match="is not an export"):
        respiro_tf.export(quick_run, quick_run, format="savedmodel", overwrite=True)


def test_quantising_shrinks_the_file_and_keeps_the_answer(quick_run, classifier, tmp_path):
    for name, quantize in (("float", False), ("int8", True)):
        respiro_tf.export(quick_run, tmp_path / f"{name}.tflite", format="litert", quantize=quantize)
    assert (tmp_path / "int8.tflite").stat().st_size < 0.4 * (tmp_path / "float.tflite").stat().st_size
    found = respiro_tf.load(tmp_path / "int8.tflite").classify(WHEEZE, RATE).probabilities
    assert found == pytest.approx(classifier.classify(WHEEZE, RATE).probabilities, abs=0.02)


def test_a_saved_models_own_graph_is_never_run(quick_run, tmp_path):
    respiro_tf.export(quick_run, tmp_path / "model", format="savedmodel")
    (tmp_path / "model/saved_model.pb").unlink()
    assert respiro_tf.load(tmp_path / "model").classify(WHEEZE, RATE).label == "wheeze"


def test_the_package_does_not_hide_the_function_of_the_same_name():
    code = "import respiro_tf, respiro_tf.export.write; print(respiro_tf.export.__module__)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "respiro_tf.api"
