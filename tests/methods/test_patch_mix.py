"""Patch-Mix, and the transformer with the other methods."""

import numpy as np
import pytest
from equations import patch_mix_step_loss
from helpers import TINY_TRANSFORMER, build_system, same_weights, small, weights_of

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.layers import transformer
from respiro_tf.methods.patch_mix import draw_mixture
from respiro_tf.recipe.load import load_recipe
from respiro_tf.training.engine import loop

SMALL = small("patch-mix-cpu", **{"train.batch_size": 6})


def test_a_step_reports_the_papers_loss(corpus):
    system = build_system("patch-mix-cpu", corpus, SMALL)
    batch = next(iter(system.phases[0].batches.dataset()))
    assert patch_mix_step_loss(system, batch) == pytest.approx(system.phases[0].stepper(batch, 0.0), rel=1e-4)


def test_recomputing_changes_neither_the_loss_nor_the_gradients(corpus, monkeypatch):
    """With dropout, and enough patches that attention recomputes its weights as well."""
    settings = SMALL | {"train.optimizer": "sgd", "train.average": 0, "model.head.dropout": [0.5]}
    settings["model.transformer"] = TINY_TRANSFORMER | {"stride": [3, 2]}
    passes, attend = [], transformer.attend
    monkeypatch.setattr(transformer, "attend", lambda *x, **y: passes.append(y) or attend(*x, **y))

    def step(recompute):
        phase = build_system("patch-mix-cpu", corpus, settings | {"train.recompute": recompute}).phases[0]
        before, batch = [v.numpy() for v in phase.variables], next(iter(phase.batches.dataset()))
        passes.clear()
        loss = phase.stepper(batch, 1.0)
        moved = [v.numpy().astype(float) - old for v, old in zip(phase.variables, before, strict=True)]
        return loss, moved, passes.count({"training": True})

    (loss, gradients, plain_passes), (same_loss, same_gradients, more_passes) = step(False), step(True)
    assert more_passes == 2 * plain_passes > 0
    assert same_loss == pytest.approx(loss, rel=1e-6)
    for found, wanted in zip(same_gradients, gradients, strict=True):
        np.testing.assert_allclose(found, wanted, atol=1e-5 + 1e-4 * np.abs(wanted).max())


def test_shares_are_uniform_and_no_clip_is_its_own_partner():
    draws = [draw_mixture([seed, 0], clips=4, patches=50, alpha=1.0) for seed in range(300)]
    partners, keeps = (np.array(x) for x in zip(*draws, strict=True))
    assert (np.sort(partners) == np.arange(4)).all() and (partners != np.arange(4)).all()
    np.testing.assert_allclose(np.quantile(keeps.mean(axis=1), [0.2, 0.5, 0.8]), [0.2, 0.5, 0.8], atol=0.07)
    np.testing.assert_allclose(keeps.mean(axis=0), 0.5, atol=0.11)


@pytest.mark.parametrize(
    ("setting", "reason"),
    [
        ("model.backbone=resnet18", "resnet18 has none"),
        ("objective.triplet={}", "triplets have three"),
        ("model.stochnorm=0.5", "no batch norm"),
        ("detection={}", "convolutional backbone"),
        ("model.transformer.heads=7", "must divide"),
    ],
)
def test_what_cannot_work_is_refused_at_once(setting, reason):
    with pytest.raises(RespiroError, match=reason):
        load_recipe("patch-mix-cpu", [setting])


@pytest.fixture(scope="module")
def run(corpus, tmp_path_factory):
    respiro_tf.train("patch-mix-cpu", corpus, out := tmp_path_factory.mktemp("run"), settings=SMALL, epochs=2)
    return out


def test_a_resumed_run_ends_with_the_same_average(run, corpus, tmp_path, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(loop.ProgressDisplay, "epoch", interrupt)
        respiro_tf.train("patch-mix-cpu", corpus, tmp_path, settings=SMALL, epochs=2)
    respiro_tf.train("patch-mix-cpu", corpus, tmp_path, settings=SMALL, epochs=2, resume=True)
    assert same_weights(weights_of(run), weights_of(tmp_path))


def test_a_run_gives_its_sizes_to_one_that_starts_from_it(run, corpus):
    system = build_system(
        "patch-mix-cpu", corpus, SMALL | {"model.weights": str(run), "model.transformer": {}}
    )
    source = respiro_tf.load(run).keras_model.networks[0].backbones[0]
    assert same_weights(system.network.backbones[0].get_weights(), source.get_weights())


def test_it_teaches_a_student(run, corpus):
    def first_loss(teachers):
        settings = small("quick", **{"objective.distill": {"teachers": teachers, "soft_labels": 1}})
        phase = build_system("quick", corpus, settings).phases[0]
        return phase.stepper(next(iter(phase.batches.dataset())), 0.0)

    assert first_loss([str(run)]) > first_loss([]) + 0.1


def test_it_is_explained_by_no_heat_map(run, corpus, tmp_path):
    classifier = respiro_tf.load(run)
    results = [respiro_tf.predict(classifier, min(corpus.glob("*.wav")))]
    with pytest.raises(RespiroError, match="convolutional"):
        respiro_tf.write_report(classifier, results, tmp_path / "report.html", explain=True)
