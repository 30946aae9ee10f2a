"""The `ast` backbone and Kaldi's filter bank, against what `transformers_reference.py` stored."""

import json
import os
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import build_system, small
from safetensors.numpy import save_file

from respiro_tf import RespiroError
from respiro_tf.features.front_end import FrontEnd
from respiro_tf.models.backbones import build_backbone
from respiro_tf.pretrained.transformer_file import TransformerFile, read_transformer
from respiro_tf.pretrained.transformer_import import import_transformer, source_head
from respiro_tf.recipe.load import load_recipe
from respiro_tf.training.prepare.sources import find_sources, fit_to_checkpoint

MAKER = runpy.run_path(Path(__file__).with_name("transformers_reference.py"))
REFERENCE, seeded = json.loads(MAKER["FIXTURE"].read_text()), MAKER["seeded"]


def saved(name, folder, **config):
    tensors = {key: seeded(key, shape) for key, shape in REFERENCE[name]["tensors"].items()}
    save_file(tensors, folder / "model.safetensors")
    (folder / "config.json").write_text(json.dumps(REFERENCE[name]["config"] | config))
    return str(folder)


def check_logits(weights, stride, image, expected):
    recipe = load_recipe("ast", {"model.weights": weights, "model.transformer.stride": stride})
    sources = find_sources(recipe)
    backbone = build_backbone("ast", image.shape[1:], fit_to_checkpoint(recipe, sources).model.transformer)
    import_transformer(backbone, sources.transformer, origin="")
    for training in (False, True):
        found = source_head(sources.transformer, origin="")(backbone(image, training=training))["logits"]
        np.testing.assert_allclose(found[0, :64], expected, atol=1e-3 * np.abs(expected).max())


@pytest.mark.parametrize("name", ["audioset", "small"])
def test_asts_logits_match_on_seeded_weights(name, tmp_path):
    config = REFERENCE[name]["config"]
    image = seeded("image", (1, config["max_length"], config["num_mel_bins"])).swapaxes(1, 2)[..., None]
    stride = [config["frequency_stride"], config["time_stride"]]
    check_logits(saved(name, tmp_path), stride, image, REFERENCE[name]["logits"])


def test_a_state_dict_of_transformers_5_is_read_as_its_saved_file_is(tmp_path):
    """These are the renamings that `transformers` makes on loading, in its order."""
    renamings = {"encoder.layer.": "layers."} | {
        f"attention.{x}": f"{x[0]}_proj" for x in ("query", "key", "value")
    }
    renamings |= {
        "attention.output.dense": "attention.o_proj",
        "intermediate.dense": "mlp.fc1",
        "output.dense": "mlp.fc2",
    }
    saved("small", tmp_path)
    old = {key: seeded(key, shape) for key, shape in REFERENCE["small"]["tensors"].items()}
    new = old
    for before, after in renamings.items():
        new = {key.replace(before, after): tensor for key, tensor in new.items()}
    first, second = (read_transformer(found, tmp_path / "config.json", origin="") for found in (old, new))
    assert new.keys() != old.keys() and first.sizes == second.sizes
    np.testing.assert_equal(second.tensors, first.tensors)


@pytest.mark.skipif(not os.environ.get("RESPIRO_TEST_HUB"), reason="downloads: set RESPIRO_TEST_HUB=1")
def test_the_real_vits_logits_match():
    """Another process downloads it, since this one keeps the hub offline."""
    code = "from respiro_tf.training.prepare.sources import _find_weights; _find_weights('imagenet', 'ast')"
    online = {key: value for key, value in os.environ.items() if key != "HF_HUB_OFFLINE"}
    done = subprocess.run([sys.executable, "-c", code], env=online, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    check_logits(
        "imagenet", [16, 16], seeded("image", (1, 3, 224, 224)).transpose(0, 2, 3, 1), REFERENCE["vit"]
    )


def test_the_filter_bank_is_the_feature_extractors():
    image = FrontEnd.from_recipe(load_recipe("ast"))(MAKER["sound"]()[None])[0, :, ::4, 0]
    np.testing.assert_allclose(image.numpy().T, REFERENCE["filter_bank"], atol=1e-3)


def test_positions_are_cut_from_the_middle_or_stretched_as_pytorch_does():
    grid = seeded("grid", (1, 2, 3, 4))[0].transpose(1, 2, 0)
    positions = np.concatenate([np.ones((1, 2)), grid.reshape(12, 2)])[None]
    file = TransformerFile({"embeddings.position_embeddings": positions}, {"tokens": 1}, (3, 4))
    stretched = np.transpose(REFERENCE["stretched_grid"], (1, 2, 0))
    np.testing.assert_allclose(file.positions(5, 9)[1:].reshape(5, 9, 2), stretched, atol=1e-5)
    np.testing.assert_array_equal(file.positions(1, 2), [[1, 1], *grid[1, 1:3]])


def test_a_vit_of_oblong_images_has_an_oblong_grid_and_no_unknown_tensor(tmp_path):
    tensors = {
        "vit.embeddings.position_embeddings": np.zeros((1, 17, 4)),
        "vit.embeddings.patch_embeddings.projection.weight": np.zeros((4, 3, 16, 16)),
        "vit.encoder.layer.0.intermediate.dense.weight": np.zeros((8, 4)),
    }
    (config := tmp_path / "config.json").write_text('{"model_type": "vit", "image_size": [32, 128]}')
    assert read_transformer(tensors, config, origin="").grid == (2, 8)
    with pytest.raises(RespiroError, match=r"left over: encoder\.layer\.0\.layer_scale1"):
        read_transformer(
            tensors | {"vit.encoder.layer.0.layer_scale1.lambda1": np.zeros(4)}, config, origin=""
        )


def test_a_grey_image_meets_the_sum_of_the_colours():
    kernel = seeded("kernel", (5, 3, 16, 16))
    file = TransformerFile({"embeddings.patch_embeddings.projection.weight": kernel}, {}, (1, 1))
    np.testing.assert_allclose(file.patch_kernel(1)[:, :, 0], kernel.sum(axis=1).transpose(1, 2, 0))


def test_co_tuning_trains_the_checkpoints_own_head_on_fewer_layers(corpus, tmp_path):
    settings = {"model.weights": saved("small", tmp_path), "objective.cotuning": {"relationship": "direct"}}
    phase = build_system("patch-mix-cpu", corpus, small("patch-mix-cpu") | settings).phases[0]
    (kernel,) = (variable for variable in phase.variables if variable.shape == (48, 527))
    np.testing.assert_array_equal(kernel, before := seeded("classifier.dense.weight", (527, 48)).T)
    phase.stepper(next(iter(phase.batches.dataset())), 1e-3)
    assert not np.array_equal(kernel, before) and sum(v.name == "query_kernel" for v in phase.variables) == 2


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({}, "has 3 layers, not 4"),
        ({"hidden_act": "relu"}, "its hidden_act is relu"),
        ({"layer_norm_eps": 1e-3}, "layer_norm_eps"),
        ({"num_mel_bins": 80}, "no grid of 6 rows"),
        ({"frequency_stride": "ten"}, "must be a positive whole number"),
    ],
)
def test_a_checkpoint_that_does_not_fit_is_named(config, message, tmp_path):
    weights = saved("small", tmp_path, **config)
    recipe = load_recipe("patch-mix-cpu", {"model.weights": weights, "model.transformer.layers": 4})
    with pytest.raises(RespiroError, match=message):
        fit_to_checkpoint(recipe, find_sources(recipe))
