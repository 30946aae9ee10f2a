"""Every recipe's method from training to export, on a small network."""

import shutil

import numpy as np
import pytest
import soundfile
from helpers import same_weights, serve_elsewhere, small

import respiro_tf
from respiro_tf.audio.samples import resample
from respiro_tf.export.check import open_graph
from respiro_tf.inference.stored import find_model
from respiro_tf.recipe.load import builtin_recipes, load_recipe
from respiro_tf.runs.card import ModelCard
from respiro_tf.runs.folder import RunFolder

# `bundled` has all that `detector` has.
RECIPES = [name for name in builtin_recipes() if name != "detector"]
# `quick` makes every choice that reads labels: the epoch, the calibration and the scan's thresholds.
CHOOSING = {"train.select": "validation", "calibrate": True, "train.validation": 0.4, "train.batch_size": 16}
CHOOSING |= {"stages.main.epochs": 4, "augment.passes": 8}


@pytest.fixture(scope="module")
def relabelled(corpus, tmp_path_factory):
    """The corpus with every label of the test part changed."""
    folder = shutil.copytree(corpus, tmp_path_factory.mktemp("relabelled") / "corpus")
    diagnoses = dict(line.split() for line in (folder / "synthetic_diagnosis.txt").read_text().splitlines())
    for name, part in (
        line.split() for line in (folder / "synthetic_train_test.txt").read_text().splitlines()
    ):
        if part == "test":
            rows = np.loadtxt(folder / f"{name}.txt")
            rows[:, 2] = 1 - rows[:, 2]
            np.savetxt(folder / f"{name}.txt", rows, "%g")
            diagnoses[name[:3]] = "COPD" if diagnoses[name[:3]] == "Healthy" else "Healthy"
    (folder / "synthetic_diagnosis.txt").write_text("".join(f"{p} {d}\n" for p, d in diagnoses.items()))
    return folder


@pytest.fixture(scope="module")
def train(quick_run, tmp_path_factory):
    runs = {}

    def train(name, data):
        if (name, data) not in runs:
            settings = small(name, quick_run, split="official")
            if name == "adapt":
                del settings["model.weights"], settings["model.backbone"]
            if name == "student":
                settings["objective.distill.teachers"] = [str(quick_run)]
            runs[name, data] = tmp_path_factory.mktemp(name)
            settings, epochs = (settings | CHOOSING, None) if name == "quick" else (settings, 1)
            respiro_tf.train(name, data, runs[name, data], settings=settings, epochs=epochs)
        return runs[name, data]

    return train


@pytest.mark.parametrize("name", RECIPES)
def test_the_test_parts_labels_change_no_prediction(name, train, corpus, relabelled):
    answers, confusions = [], []
    for data in (corpus, relabelled):
        run = train(name, data)
        confusions.append(respiro_tf.evaluate(run, data)["confusion"])
        header, *rows = (
            line.split(",") for line in next(run.glob("predictions/test-*")).read_text().splitlines()
        )
        answers.append([row[header.index("predicted") :] for row in rows])
    assert answers[0] == answers[1]
    assert confusions[0] != confusions[1]


def test_the_test_parts_labels_do_not_choose_the_epoch(train, corpus, relabelled):
    first, second = (
        [(row["score"], row["log_loss"], row["chosen"]) for row in RunFolder(run).read_history()]
        for run in (train("quick", corpus), train("quick", relabelled))
    )
    assert len(set(first)) == 4, "there were epochs to choose from"
    assert first == second


@pytest.mark.parametrize("choice", ["calibration", "scan"])
def test_the_test_parts_labels_set_no_calibration_or_threshold(choice, train, corpus, relabelled):
    first, second = (getattr(find_model(train("quick", data)).card, choice) for data in (corpus, relabelled))
    assert first == second
    assert first != ModelCard.model_fields[choice].default, "it was fitted"


def test_saved_models_agree_with_classify_without_this_package(train, corpus, tmp_path):
    """One recipe for each front end, network and way of using the device."""
    audio, rate = soundfile.read(next(corpus.glob("902*.wav")), dtype="float32")
    requests, expected = [], []
    for name in ("quick", "cnn-moe", "triplet", "respirenet", "cotuning-stochnorm", "gru", "patch-mix"):
        respiro_tf.export(train(name, corpus), tmp_path / name, format="savedmodel")
        classifier = respiro_tf.load(train(name, corpus))
        own = resample(np.resize(audio, 20 * rate), rate, classifier.sample_rate)
        devices = [None, "syntheticb", "other"] if classifier.devices else [None]
        clips = [
            (own[: round(s * classifier.sample_rate)], device) for s in (0.3, 3, 20) for device in devices
        ]
        requests.append((tmp_path / name, clips))
        expected.append(
            [
                list(classifier.classify(clip, classifier.sample_rate, device=d).probabilities.values())
                for clip, d in clips
            ]
        )
        if classifier.devices:
            assert expected[-1][0] == expected[-1][2] != expected[-1][1]
    for found, wanted in zip(serve_elsewhere(requests), expected, strict=True):
        np.testing.assert_allclose(found, wanted, atol=1e-4)


def test_each_device_gets_a_network_of_its_own(train, corpus):
    networks = [n.get_weights() for n in respiro_tf.load(train("respirenet", corpus)).keras_model.networks]
    assert load_recipe("respirenet").stages.devices
    assert [
        same_weights(a, b) for a, b in zip(networks, np.roll(np.array(networks, object), 1, 0), strict=True)
    ] == [False] * 3


@pytest.mark.parametrize("name", ["cnn-moe", "triplet", "respirenet", "cotuning-stochnorm", "patch-mix"])
def test_litert_exports_agree_too(name, train, corpus, tmp_path):
    respiro_tf.export(train(name, corpus), tmp_path / "model.tflite", format="litert")
    ours, lite = (respiro_tf.load(model) for model in (train(name, corpus), tmp_path / "model.tflite"))
    audio, rate = soundfile.read(next(corpus.glob("902*.wav")), dtype="float32")
    for seconds, device in zip((0.3, 10, 3), (None, None, *ours.devices[-1:]), strict=False):
        found, expected = (
            c.classify(audio[: int(seconds * rate)], rate, device=device) for c in (lite, ours)
        )
        assert found.probabilities == pytest.approx(expected.probabilities, abs=1e-3)


@pytest.mark.parametrize("name", ["cnn-moe", "respirenet"])
def test_onnx_exports_agree_too(name, train, corpus, tmp_path):
    respiro_tf.export(train(name, corpus), tmp_path / "model.onnx", format="onnx")
    ours, graph = respiro_tf.load(train(name, corpus)), open_graph(tmp_path / "model.onnx", "onnx", "serve")
    audio = resample(*soundfile.read(next(corpus.glob("902*.wav")), dtype="float32"), ours.sample_rate)
    for clip in (audio[: round(seconds * ours.sample_rate)] for seconds in (0.3, 10)):
        expected = list(ours.classify(clip, ours.sample_rate).probabilities.values())
        assert np.ptp(expected) > 0.01, "the answer says something"
        assert graph(clip)["probabilities"][0] == pytest.approx(expected, abs=1e-3)
