import runpy
import sys

import keras
import numpy as np
import pytest
import soundfile
from helpers import EXAMPLES, build_system, small
from scipy.special import log_softmax
from sklearn.metrics import confusion_matrix

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.files import read_csv
from respiro_tf.layers import FrontEnd

SETTINGS = small("quick") | {"patches.frames": 32}


@pytest.fixture(scope="module")
def sets(corpus):
    return respiro_tf.datasets("quick", corpus, settings=SETTINGS)


def test_the_example_script_trains_and_is_scored(corpus, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["fit.py", str(corpus), "1"])
    made = runpy.run_path(str(EXAMPLES / "fit.py"))
    model, test = made["model"], made["sets"].test
    assert int(model.optimizer.iterations) == len(made["sets"].train) > 0
    ((images, targets),) = test  # Each of these breaths is one patch.
    logits, truth = model(images).numpy(), targets.numpy().argmax(axis=1)
    assert (
        made["scores"]["confusion"]
        == confusion_matrix(truth, logits.argmax(axis=1), labels=range(4)).tolist()
    )
    penalty = 1e-4 / 2 * sum((weight.numpy() ** 2).sum() for weight in model.trainable_weights)
    expected = penalty - log_softmax(logits, axis=1)[range(len(truth)), truth].mean()
    assert model.evaluate(test, verbose=0)[0] == pytest.approx(expected, rel=1e-4)
    model.save("fitted.keras")
    np.testing.assert_allclose(
        keras.saving.load_model("fitted.keras", compile=False)(images), logits, atol=1e-5
    )


def test_each_pass_gives_the_next_epoch_of_our_own_loop(sets, corpus):
    ours = build_system("quick", corpus, SETTINGS).phases[0].batches.dataset().take(2 * len(sets.train))
    for (images, targets), batch in zip([*iter(sets.train), *iter(sets.train)], ours, strict=True):
        np.testing.assert_array_equal(images, batch["images"][:, 0])
        np.testing.assert_array_equal(targets, batch["targets"][:, 0])


def test_a_test_patch_is_the_front_end_of_its_audio(sets):
    example, (images, _) = (
        sets.examples()[1],
        next(iter(sets.test.unbatch().skip(sets.examples()[0]["patches"]))),
    )
    samples, rate = soundfile.read(example["file"], dtype="float32")
    features = {"bands": 48, "window": 256, "extra_windows": [96], "hop": 64, "low_hz": 50}
    waveform = keras.Input((31 * 64 + 256,))
    model = keras.Model(
        waveform, FrontEnd(rate, features | {"peak_normalize": True, "scale": "centred"})(waveform)
    )
    patch = samples[None, round(example["start"] * rate) :][:, : waveform.shape[1]]
    np.testing.assert_allclose(images, model(patch)[0], atol=1e-3)


@pytest.mark.parametrize("part", ["validation", "test"])
def test_patches_are_written_for_their_own_examples(sets, corpus, tmp_path, part):
    targets = np.concatenate([targets for _, targets in getattr(sets, part)])
    sets.write_predictions(targets, tmp_path / "truth.csv", part=part)
    scores = respiro_tf.evaluate(tmp_path / "truth.csv", corpus, part=part)
    assert (
        np.trace(scores["confusion"]) == scores["n"] == len(read_csv(tmp_path / "truth.csv")) < len(targets)
    )
    for wrong, message in ((targets[1:], "a row for each patch"), (3 * targets, "softmax")):
        with pytest.raises(RespiroError, match=message):
            sets.write_predictions(wrong, tmp_path / "wrong.csv", part=part)


def test_what_fit_cannot_do_is_refused_with_the_settings_that_help():
    with pytest.raises(RespiroError, match=r"datasets cannot.*settings=\{'detection': None\}"):
        respiro_tf.datasets("detector", "unread")
    with pytest.raises(RespiroError, match=r"build cannot.*'objective\.patch_mix': None"):
        respiro_tf.build("patch-mix")
    assert respiro_tf.build("quick", labels=["clear", "rub", "squawk"]).output_shape == (None, 3)
