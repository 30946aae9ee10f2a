import sys
from pathlib import Path

import keras
import numpy as np
import pytest
from click.testing import CliRunner
from helpers import PLUGIN, build_system, first_step, small
from keras import layers, ops
from respiro_cli.main import main
from scipy.special import softmax

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.augment.waveforms import change_level, choose_effects
from respiro_tf.models.backbones import build_backbone
from respiro_tf.plugins import load_plugins
from respiro_tf.recipe.backbones import BACKBONES
from respiro_tf.recipe.load import load_recipe
from respiro_tf.recipe.registry import AUGMENTATIONS, LOSSES

OWN_LAYER = """
import keras, respiro_tf

@keras.saving.register_keras_serializable("mine")
class Square(keras.layers.Layer):
    def call(self, x):
        return x * x

@respiro_tf.register_backbone("squares")
def squares(image):
    return Square()(image)
"""


@pytest.fixture(autouse=True)
def private_registries(tmp_path, monkeypatch):
    load_plugins([PLUGIN])
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    before = [(registry, dict(registry)) for registry in (BACKBONES, LOSSES, AUGMENTATIONS)]
    yield
    for registry, parts in before:
        registry.clear()
        registry.update(parts)


def respiro(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


def test_a_step_uses_the_plugins_loss(corpus):
    settings = {"model.backbone": "separable", "objective.loss": "POLY", "model.head.dropout": []}
    batch, (stream,), loss = first_step(build_system("quick", corpus, small("quick") | settings))
    targets, p = batch["targets"].numpy()[:, 0], softmax(stream["logits"], axis=1)
    assert loss == pytest.approx(np.mean(1 - (targets * (p + np.log(p))).sum(axis=1)), rel=1e-4)


def test_an_augmentation_gets_its_options_and_its_probability():
    augment = load_recipe("quick", ["augment.custom.hum={hz: 60, probability: 0.25}"]).augment
    rng, patch = np.random.default_rng(0), np.random.default_rng(1).standard_normal(4000, np.float32)
    changed = change_level(patch, 4000, augment, {"hum"}, rng)
    assert (np.abs(np.fft.rfft(changed - patch)).argmax(), changed.dtype) == (60, np.float32)
    assert np.mean(["hum" in choose_effects(augment, rng) for _ in range(2000)]) == pytest.approx(
        0.25, abs=0.03
    )
    assert load_recipe("quick", ["augment.custom.hum={}", "augment.custom.hum=null"]) == load_recipe("quick")


def test_a_recipe_imports_nothing_and_the_flag_does():
    Path("parts.py").write_text("import respiro_tf\nrespiro_tf.register_loss('mine')(max)")
    Path("r.yaml").write_text("plugins: [parts]\nobjective: {loss: mine}")
    refused = respiro("recipes", "r.yaml")
    assert "r.yaml, line 2" in refused.stderr and "add --plugin parts," in refused.stderr
    assert "parts" not in sys.modules
    assert "loss: mine" in respiro("recipes", "r.yaml", "--plugin", "parts", "--plugin", "parts.py").stdout
    del sys.modules["parts"]


def test_a_layer_of_ones_own_needs_its_plugin_to_load(corpus):
    Path("random.py").write_text(OWN_LAYER)
    settings = [f"--set={x}" for x in ("model.backbone=squares", "calibrate=false", "augment.passes=0.1")]
    trained = respiro(
        "train", "quick", "--data", corpus, "--out=run", "--epochs=1", "--plugin=random.py", *settings
    )
    assert trained.exit_code == 0 and trained.stderr.endswith("--plugin random.py\n"), trained.output
    del keras.saving.get_custom_objects()["mine>Square"]
    assert (
        "Square comes from a plug-in: add --plugin random.py"
        in respiro("evaluate", "run", "--data", corpus).stderr
    )
    del BACKBONES["squares"]
    resumed = respiro("train", "quick", "--data", corpus, "--out=run", "--resume", *settings)
    assert "needs a plug-in: add --plugin random.py" in resumed.stderr


@pytest.mark.parametrize(
    ("plugin", "code", "message"),
    [
        ("absent.py", "", "no such Python file"),
        ("absent.module", "", "no such module"),
        ("json.absent", "", "no such module"),
        ("bad.py", "\nimport absent", r"bad.py, line 2: cannot be imported: ModuleNotFoundError"),
        ("bad", "\n1 / 0", r"bad, line 2: cannot be imported: ZeroDivisionError"),
        ("bad.py", "def f(:", r"SyntaxError.*line 1"),
        ("bad.py", "import respiro_tf as r\nr.register_loss('focal')(max)", "line 2.*'focal' is built in"),
        ("bad.py", "import respiro_tf as r\nr.register_loss('poly')(max)", "'poly' is taken by .*plugin.py"),
        ("bad.py", "import respiro_tf as r\nr.register_augmentation('pitch')", "'pitch' is built in"),
        ("bad.py", "import respiro_tf as r\n@r.register_backbone\ndef f(x): ...", "Name the backbone"),
    ],
)
def test_a_plugin_that_cannot_load_is_explained(plugin, code, message):
    Path("bad.py").write_text(code)
    with pytest.raises(RespiroError, match=message):
        load_plugins([plugin])


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("model.backbone=resnet19", "Did you mean 'resnet18'.*--plugin"),
        ("augment.custom.humm={}", "Did you mean 'hum'"),
        ("augment.custom.hum.hertz=60", "unexpected keyword argument 'hertz'"),
        ("augment.custom.noise={}", "Write augment.noise"),
    ],
)
def test_a_mistaken_part_is_refused(setting, message):
    with pytest.raises(RespiroError, match=message):
        load_recipe("quick", [setting])


@pytest.mark.parametrize(
    ("kind", "function", "message"),
    [
        ("backbone", lambda x: layers.Flatten()(x), "must return one feature map"),
        ("backbone", lambda x: layers.Lambda(lambda y: y)(x), "could not load it once saved"),
        ("backbone", lambda x: x.absent, r"test_plugins, line \d+: the backbone 'bad': AttributeError"),
        ("loss", lambda y, z: ops.mean(y * z), "one value for each row"),
        ("loss", lambda y, z: ops.sum(y, axis=-1), "no gradient"),
        ("augmentation", lambda x, rate, rng: x[1:], "as many samples"),
        ("augmentation", lambda x, rate, rng: x * np.nan, "NaN"),
    ],
)
def test_a_part_that_cannot_work_is_refused_before_training(kind, function, message):
    getattr(respiro_tf, f"register_{kind}")("bad")(function)
    setting = {"backbone": "model.backbone=bad", "loss": "objective.loss=bad"}.get(
        kind, "augment.custom.bad={}"
    )
    with pytest.raises(RespiroError, match=message):
        respiro_tf.build("quick", settings=["model.backbone=separable", setting])


def test_a_detector_needs_the_true_stride():
    assert build_backbone("separable", (48, None, 3)).output_shape == (None, 6, None, 64)
    respiro_tf.register_backbone("halves", stride=4)(lambda x: layers.MaxPooling2D(2)(x))
    with pytest.raises(RespiroError, match="64 frames must give 16 columns, and gave 32"):
        build_backbone("halves", (48, None, 3))
    respiro_tf.register_backbone("halves")(lambda x: layers.MaxPooling2D(2)(x))
    with pytest.raises(RespiroError, match="Register it with its stride"):
        load_recipe("detector", ["model.backbone=halves"])
