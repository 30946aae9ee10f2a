"""The detector, from its loss to its exports."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile
import tensorflow as tf
import yaml
from ai_edge_litert.interpreter import Interpreter
from helpers import build_system, example, same_weights, weights_of
from scipy.special import expit

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.corpus.public.synthetic import breath
from respiro_tf.detection.frames import hear_frames
from respiro_tf.files import read_csv
from respiro_tf.inference.classifier import stored_model
from respiro_tf.inference.runners.keras_runner import KerasRunner
from respiro_tf.inference.stored import find_model
from respiro_tf.methods.detection.loss import bag_loss, frame_loss, scene_loss
from respiro_tf.recipe.load import load_recipe
from respiro_tf.runs.folder import RunFolder
from respiro_tf.training.prepare.detection import settle_detection
from respiro_tf.training.prepare.sources import find_sources, fit_to_checkpoint

SMALL = {"train.batch_size": 4, "train.precision": "float32", "detection.seconds": 2, "calibrate": False}
SYNTHETIC = ("added_events", "synthetic_crackles", "hard_negatives", "stethoscopes", "recorder_faults")


def log_loss(targets, logits):
    return -(targets * np.log(expit(logits)) + (1 - targets) * np.log(expit(-logits)))


def test_the_losses_are_their_equations():
    rng = np.random.default_rng(0)
    logits, targets, weights = (rng.random((2, 40, 5), np.float32) * scale for scale in (4, 1, 1))
    expected = (log_loss(targets, logits) * weights).mean(axis=1).sum(axis=1)
    np.testing.assert_allclose(frame_loss(targets, weights, logits), expected, rtol=1e-5)

    bags = np.zeros((2, 40, 2), np.float32)
    bags[0, 5:22, 1], bags[0, 30:33, 1], bags[0, 4:36, 0] = 1, 11, 1
    smooth = np.stack([logits[0, max(n - 1, 0) : n + 3].mean(axis=0) for n in range(40)])
    present = np.array([np.sort(smooth[5:22, 1])[-6:].mean(), smooth[30:33, 1].max()])
    expected = (log_loss(1, present).sum() + log_loss(0, np.sort(smooth[4:36, 0])[-10:].mean())) / 3
    np.testing.assert_allclose(
        bag_loss(tf.constant(bags), tf.constant([[0.0, 1]] * 2), logits), [expected, 0], rtol=1e-5
    )


def test_a_mixtures_loss_is_its_scenes_weighed_by_their_shares(corpus):
    def first_batch(mixup):
        settings = SMALL | {"detection.mixup": mixup, "augment.mixup": {"alpha": 1}, "augment.masks": None}
        batch = next(iter(build_system("detector", corpus, settings).phases[0].batches.dataset()))
        return {name: tensor[:, 0] for name, tensor in batch.items()}

    plain, mixed = first_batch(None), first_batch(2)
    logits = tf.tile(tf.random.stateless_normal((1, *plain["scene_targets"].shape[2:]), (0, 0)), (4, 1, 1))
    share, losses, images = (
        mixed["scene_shares"].numpy()[0, 0],
        scene_loss(plain, logits),
        plain["scene_images"],
    )
    assert 0 < share < 1
    np.testing.assert_allclose(
        scene_loss(mixed, logits)[0], share * losses[0] + (1 - share) * losses[2], rtol=1e-5
    )
    np.testing.assert_allclose(
        mixed["scene_images"][0], share * images[0] + (1 - share) * images[2], atol=1e-5
    )


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """A detector whose recordings have only whole labels."""
    folder, rng = tmp_path_factory.mktemp("whole"), np.random.default_rng(0)
    rows = ["path,label,patient,part"]
    for number in range(12):
        label = ("normal", "wheeze", "crackle")[number % 3]
        cycles = [breath(rng, 1.5, wheeze=label == "wheeze", crackle=label == "crackle") for _ in range(3)]
        soundfile.write(folder / f"{number}.wav", np.concatenate(cycles), 4000)
        rows.append(f"{number}.wav,{label},{number},train")
    (folder / "data.csv").write_text("\n".join(rows))
    settings = SMALL | {
        "train.steps": {"main": [400]},
        "detection.dilations": [1],
    }
    settings |= {f"augment.{name}": None for name in ("mixup", "masks", "response", "background")}
    settings |= {f"detection.{key}": 0 for key in ("interference", *SYNTHETIC)}
    respiro_tf.train("detector", folder / "data.csv", folder / "run", settings=settings)
    return folder / "run"


@pytest.fixture(scope="module")
def audio():
    """Normal, wheeze, normal, crackle and normal, two seconds each."""
    rng = np.random.default_rng(1)
    return np.concatenate([breath(rng, 2, wheeze=n == 1, crackle=n == 3) for n in range(5)])


def test_it_learns_where_each_sound_is_from_whole_labels(run, audio):
    frames = respiro_tf.load(run).keras_model.frames(audio[None])[0].numpy()
    assert frames.shape == (250, 7)
    by_breath = np.sort(frames[:, :2].reshape(5, 50, 2), axis=1)[:, -10:].mean(axis=1)
    assert np.argwhere(by_breath > 0.5).tolist() == [[1, 1], [3, 0]]


def test_blocks_do_not_show_in_the_frames(run, audio):
    classifier, long = (
        respiro_tf.load(run),
        np.tile(audio, 7) * np.linspace(0.1, 1, 7 * len(audio), dtype="f"),
    )
    detector, model = stored_model(classifier).card.detector, classifier.keras_model
    heard = hear_frames([long], KerasRunner(model).detect, detector, rate=4000)
    np.testing.assert_allclose(heard.probabilities, model.frames(long[None])[0], atol=2e-3)


def test_the_exports_give_the_frames(run, audio, tmp_path):
    respiro_tf.export(run, tmp_path / "saved", format="savedmodel")
    respiro_tf.export(run, tmp_path / "model.tflite", format="litert")
    model, saved = respiro_tf.load(run).keras_model, tf.saved_model.load(tmp_path / "saved")
    lite = Interpreter(str(tmp_path / "model.tflite")).get_signature_runner("frames")
    for length in (1, 4321, len(audio)):
        waveform = audio[None, :length]
        expected = model.frames(waveform)
        assert expected.shape == (1, -(-length // 160), 7)
        np.testing.assert_allclose(saved.frames(waveform), expected, atol=1e-4)
        np.testing.assert_allclose(lite(waveform=waveform)["probabilities"], expected, atol=2e-3)
        np.testing.assert_allclose(saved.serve(waveform), model(waveform), atol=1e-4)
    np.testing.assert_allclose(saved.frames(np.stack([audio, audio[::-1]]))[:1], expected, atol=1e-4)


@pytest.mark.parametrize(("backbone", "frames"), [("student", 50), ("efficientnet-lite0", 64)])
def test_other_backbones_take_a_step(backbone, frames, corpus):
    system = build_system(
        "detector",
        corpus,
        SMALL | {"model.backbone": backbone, "train.batch_size": 2, "train.optimizer": "adam"},
    )
    phase, head = system.phases[0], system.network.frame_head
    batch, before = next(iter(phase.batches.dataset())), head.get_weights()[0]
    assert batch["scene_targets"].shape[3] == frames and np.isfinite(phase.stepper(batch, 1e-3))
    assert not np.array_equal(before, head.get_weights()[0])
    assert system.finished_model().frames(np.ones((1, 4000), "f")).shape == (1, 25, 7)


def test_fine_tuning_for_other_labels_keeps_the_outputs_for_other_sounds(run, corpus, audio):
    settings = SMALL | {"model.weights": str(run), "task": "sound-2", "detection.dilations": [1]}
    tuned = build_system("adapt", corpus, settings).finished_model().frames(audio[None])
    before = respiro_tf.load(run).keras_model.frames(audio[None])
    np.testing.assert_allclose(tuned[..., 1:4], before[..., 2:5], atol=1e-4)


@pytest.mark.parametrize(
    "setting", ["task=disease-3", "model.backbone=gru", "features.scale=centred", "split=random"]
)
def test_what_cannot_detect_is_refused_at_once(setting):
    with pytest.raises(RespiroError, match="detect"):
        load_recipe("detector", [setting])


def test_a_missing_folder_is_named_before_the_data_is_read(tmp_path):
    with pytest.raises(RespiroError, match=r"detection\.hearts: .*nowhere: found no audio"):
        respiro_tf.train("detector", "no-data", tmp_path, settings={"detection.hearts": ["nowhere"]})


def test_adapt_leaves_the_detector_out_where_it_cannot_work(corpus, tmp_path, caplog):
    data = shutil.copytree(corpus, tmp_path / "data")
    settings = SMALL | {"task": "disease-2", "augment.windows": 0, "train.steps": {"main": [1]}}
    respiro_tf.train("adapt", data, tmp_path / "run", settings=settings)
    assert yaml.safe_load((tmp_path / "run/recipe.yaml").read_text())["detection"] is None
    assert "No detector is trained" in caplog.text


@pytest.mark.parametrize("source", ["format-1", "format-2"])
def test_adapt_takes_the_network_of_an_earlier_source(source):
    run = Path(__file__).parents[2] / "runs" / source / "run"
    recipe = load_recipe("adapt", {"model.weights": str(run), "features.range_db": 60})
    fitted, own = fit_to_checkpoint(recipe, find_sources(recipe)), RunFolder(run).read_recipe()
    assert (fitted.model.backbone, fitted.frames) == (own.model.backbone, own.frames)
    assert fitted.features == own.features.model_copy(update={"range_db": 60})
    settled = settle_detection(fitted, [example("a", "normal", end=0.5)], find_model(run).card)
    assert bool(settled.detection) == (source == "format-2")


def test_a_recipe_for_an_earlier_bundled_model_starts_from_the_present_one(corpus):
    system = build_system("quick", corpus, {"model.weights": "default", "train.precision": "float32"})
    bundled = respiro_tf.load().keras_model.networks[0].backbones[0]
    assert same_weights(system.network.backbones[0].get_weights(), bundled.get_weights())


def test_a_frame_hears_at_most_a_second_and_a_half_ahead_and_no_silence_before(corpus, audio):
    model = build_system("detector", corpus, SMALL).finished_model()
    frames = model.frames(audio[None])[0].numpy()
    for cut in (20_000, 20_500, 21_000):
        changed = model.frames(np.r_[audio[:cut], 100 * audio[cut:][::-1]][None])[0].numpy()
        first = np.flatnonzero(np.abs(changed - frames).max(axis=1) > 1e-6)[0]
        assert 0.5 < (cut - 160 * first) / 4000 <= 1.5
    later = model.frames(np.r_[np.full(64_000, audio[0]), audio][None])[0].numpy()
    np.testing.assert_allclose(later[400:], frames, atol=1e-4)


def test_folds_answer_for_every_patient_once_and_leave_the_last_stage_as_it_was(corpus, tmp_path):
    settings = SMALL | {
        "calibrate": True,
        "train.steps": {name: [2] for name in ("main", "folds/1", "folds/2")},
    }
    respiro_tf.train(
        "detector", corpus, tmp_path / "folds", settings=settings | {"stages.folds": {"count": 2}}
    )
    respiro_tf.train("detector", corpus, tmp_path / "plain", settings=settings)
    assert same_weights(weights_of(tmp_path / "folds"), weights_of(tmp_path / "plain"))
    parts = json.loads((tmp_path / "folds/patients.json").read_text())
    rows = {(row["patient"], row["held_out_as"]) for row in read_csv(tmp_path / "folds/out-of-fold.csv")}
    assert sorted(patient for patient, _ in rows) == sorted(parts["train"] + parts["validation"])
    assert {part for _, part in rows} == {"folds/1", "folds/2", "validation"}


def test_folds_that_distill_are_the_last_stages_only_teachers_at_a_share_of_one(corpus):
    system = build_system("detector", corpus, SMALL | {"stages.folds": {"count": 2, "distill": 1}})
    *folds, main = system.phases
    frame_bias, clip_bias = system.network.frame_head.weights[-1], system.network.heads[0].weights[-1]
    for kernel in (system.network.frame_head.weights[-2], system.network.heads[0].weights[-2]):
        kernel.assign(0 * kernel)
    clip_bias.assign(0 * clip_bias)
    for fold, logit in zip(folds, (-2.0, 1.0), strict=True):
        frame_bias.assign(np.full(frame_bias.shape, logit))
        fold.after()
    batch = next(iter(main.batches.dataset()))
    sounding = np.abs(batch["scene_images"][:, 0, 0, :, -1]).reshape(4, -1, 4).any(axis=2).mean()
    # The student is the last fold. Crackle and wheeze weigh 1, three outputs 0.3, and breath 0.5.
    by_frame = np.logaddexp(0, 1) - (expit(-2) + expit(1)) / 2
    assert main.stepper(batch, 0.0) == pytest.approx(np.log(4) + 3 * 3.4 * sounding * by_frame, rel=1e-3)


def test_a_tuned_detector_can_keep_its_sources_thresholds(corpus, tmp_path):
    settings = SMALL | {"calibrate": "source", "train.validation": 0.4, "train.steps": {"main": [1]}}
    respiro_tf.train("adapt", corpus, tmp_path, settings=settings)
    tuned, source = find_model(tmp_path).card, find_model("default").card
    assert source.calibration and (tuned.calibration, tuned.detector) == (source.calibration, source.detector)


def test_adapt_ends_half_way_back_to_its_source(corpus):
    system = build_system("adapt", corpus, SMALL)
    kernel = system.network.backbones[0].weights[0]
    kernel.assign((source := kernel.numpy()) + 1)
    np.testing.assert_allclose(
        system.finished_model().networks[0].backbones[0].weights[0], source + 0.5, atol=1e-6
    )


def test_adapts_folds_train_as_its_main_stage_and_go_with_the_thresholds():
    def folds(**settings):
        recipe = load_recipe("adapt", {"stages.main.epochs": 2} | settings)
        return settle_detection(
            recipe, [example("a", "normal", end=0.5)], find_model("default").card
        ).stages.folds

    assert (folds().epochs, folds(calibrate=False), folds(detection=None)) == (2, None, None)
