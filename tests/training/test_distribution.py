"""Logical devices must be made before TensorFlow starts, so the check runs in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path

_CHECK = """
import sys
from pathlib import Path
import numpy as np
import tensorflow as tf

(cpu,) = tf.config.list_physical_devices("CPU")
tf.config.set_logical_device_configuration(cpu, [tf.config.LogicalDeviceConfiguration()] * 2)
from helpers import build_system, small
from respiro_tf.recipe.load import load_recipe, with_epochs
from respiro_tf.training.train import train_run

corpus, source, out = map(Path, sys.argv[1:])
mirrored = tf.distribute.MirroredStrategy(["CPU:0", "CPU:1"])

# The student has no batch norm and no dropout, so two replicas must take the very step that one takes.
settings = small("student") | {"model.backbone": "student", "patches.frames": 8}
settings |= {"train.optimizer": "sgd", "train.batch_size": 5}
moves, start = [], None
for strategy in (None, mirrored):
    system = build_system("student", corpus, settings, strategy)
    start = start or system.network.get_weights()
    system.network.set_weights(start)
    phase = system.phases[0]
    phase.stepper(next(phase.stepper.iterate(phase.batches.dataset())), 0.1)
    moves.append(np.concatenate([(a - b).ravel() for a, b in zip(system.network.get_weights(), start)]))
assert np.abs(moves[0]).max() > 1e-2
np.testing.assert_allclose(*moves, atol=1e-4 * np.abs(moves[0]).max())

# Everything at once: mixup, triplet, distillation, co-tuning, StochNorm and device fine-tuning.
objective = {"triplet": {"shared": True}, "distill": {"teachers": [str(source)]}, "cotuning": {}}
everything = {"objective": objective}
everything |= {"model.weights": str(source), "model.stochnorm": 0.5, "stages.devices": {}}
recipe = with_epochs(load_recipe("quick", small("quick") | everything), 1)
assert train_run(recipe, [corpus], out, strategy=mirrored)["finished"]
"""


def test_two_replicas_step_as_one_and_run_every_objective(corpus, quick_run, tmp_path):
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}
    done = subprocess.run(
        [sys.executable, "-c", _CHECK, corpus, quick_run, tmp_path],
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-4000:]
