"""What tests of several packages share."""

import json
import subprocess
import sys
from pathlib import Path

import keras
import numpy as np
import soundfile

import respiro_tf
from respiro_tf.corpus.public.synthetic import RATE, breath
from respiro_tf.corpus.read import read_corpus
from respiro_tf.corpus.types import Annotation, Example, Recording
from respiro_tf.recipe.load import load_recipe
from respiro_tf.runs.card import ModelCard
from respiro_tf.training.prepare.parts import divide_data
from respiro_tf.training.prepare.sources import find_sources, fit_to_checkpoint
from respiro_tf.training.stages import System
from respiro_tf.training.training_data import TrainingData

EXAMPLES = Path(__file__).parents[1] / "examples"
PLUGIN = str(EXAMPLES / "plugin.py")
TINY_TRANSFORMER = {"layers": 2, "stride": [16, 16], "width": 16, "heads": 2, "hidden": 32}
# A shell's background job, such as a test run, passes on that it ignores Ctrl-C.
_AS_IN_A_TERMINAL = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
RESPIRO = [sys.executable, "-c", f"{_AS_IN_A_TERMINAL}; from respiro_cli.main import main; main()"]


def small(recipe, source_run=None, **more):
    """Settings that keep all of a recipe's method, on a small network and little audio."""
    full = load_recipe(recipe)
    settings = {
        "train.batch_size": 4,
        "augment.passes": 0.1,
        "train.precision": "float32",
        "features.enlarge": 1,
    }
    settings |= {
        "audio.seconds": min(full.audio.seconds, 1.5),
        "patches.overlap": min(full.patches.overlap, 0.1),
    }
    settings["calibrate"] = False
    if full.detection:
        settings["detection"] = {"seconds": 1.5, "voices": [], "surroundings": [], "hearts": []}
    if full.stages.folds:
        settings["stages.folds"] = None
    if full.model.backbone == "ast":
        settings |= {"model.weights": "none", "model.transformer": TINY_TRANSFORMER, "patches.frames": 48}
    elif full.model.backbone != "gru":
        settings |= {"model.backbone": "quick", "model.weights": "none"}
    if full.objective.cotuning:
        settings |= {
            "model.weights": str(source_run),
            "features.extra_windows": [],
            "features.scale": "range",
            "features.colormap": "magma",
        }
    return settings | more


def build_system(recipe, corpus, settings, strategy=None):
    import tensorflow as tf

    recipe = load_recipe(recipe, settings)
    recipe = fit_to_checkpoint(recipe, sources := find_sources(recipe))
    parts = divide_data(recipe, [read_corpus(corpus)])
    data = TrainingData(recipe, parts, ModelCard.describe(recipe, parts))
    return System(data, sources, strategy or tf.distribute.get_strategy())


def weights_of(run):
    return respiro_tf.load(run).keras_model.get_weights()


def same_weights(first, second):
    return all(np.array_equal(a, b) for a, b in zip(first, second, strict=True))


def example(patient, label, *, start=0.0, end=1.0, device="unknown", name=None):
    recording = Recording(
        name or f"x/{patient}", Path("x.wav"), patient, device, (Annotation(start, end, label),)
    )
    return Example(recording, start, end, label)


def check_layer(layer, inputs, output_shape, tmp_path):
    """Every custom layer builds, has the stated shape, and survives saving with changed weights."""
    entry = keras.Input(inputs.shape[1:])
    model = keras.Model(entry, layer(entry))
    for weight in model.weights:
        weight.assign(weight + np.random.default_rng(0).uniform(0, 0.1, weight.shape))
    outputs = model(inputs)
    assert tuple(outputs.shape) == output_shape
    model.save(tmp_path / "layer.keras")
    loaded = keras.saving.load_model(tmp_path / "layer.keras")
    assert loaded.layers[-1].get_config() == layer.get_config()
    np.testing.assert_array_equal(loaded(inputs), outputs)


_SERVE = """
import json, sys
import tensorflow as tf
answers = []
for folder, clips in json.load(sys.stdin):
    model = tf.saved_model.load(folder)
    answers.append([])
    for clip, device in clips:
        waveform = tf.constant([clip])
        found = model.serve_with_device(waveform, tf.constant(device)) if device else model.serve(waveform)
        answers[-1].append(found.numpy()[0].tolist())
assert not [name for name in sys.modules if name.startswith(("respiro", "librosa"))]
json.dump(answers, sys.stdout)
"""


def serve_elsewhere(requests):
    """Answer `(folder, [(clip, device), ...])` requests in a process that imports only TensorFlow."""
    plain = [(str(folder), [(clip.tolist(), device) for clip, device in clips]) for folder, clips in requests]
    done = subprocess.run(
        [sys.executable, "-c", _SERVE], input=json.dumps(plain), capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def spans(annotations):
    return [(a.start, a.end, a.label) for a in annotations]


def write_audio(file, seconds=2, channels=1):
    file.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(
        file,
        np.random.default_rng(list(file.name.encode())).uniform(-0.1, 0.1, (seconds * 1000, channels)),
        1000,
    )


def write_breaths(file, kinds, *, seed=0):
    """Breaths of 2 s, one for each letter: `n`ormal, `c`rackle or `w`heeze."""
    rng = np.random.default_rng(seed)
    file.parent.mkdir(parents=True, exist_ok=True)
    audio = np.concatenate([breath(rng, 2, crackle=kind == "c", wheeze=kind == "w") for kind in kinds])
    soundfile.write(file, audio, RATE)
    return file


def first_step(system):
    """A batch, each stream's outputs for it, and the loss that a step reports."""
    phase = system.phases[0]
    batch = next(iter(phase.batches.dataset()))
    streams = [
        system.network.stream(n, batch["images"][:, n], training=True)
        for n in range(batch["images"].shape[1])
    ]
    return batch, streams, phase.stepper(batch, 0.0)


def take_steps(phase, count, rate=0.01):
    for batch in phase.batches.dataset().take(count):
        phase.stepper(batch, rate)
