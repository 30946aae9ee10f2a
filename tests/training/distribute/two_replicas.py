"""Takes two steps of each objective on one replica and on two, and prints how the weights moved.

Logical devices must be made before TensorFlow starts, so `test_devices.py` runs this as a process.
"""

import gc
import json
import sys
from pathlib import Path

import numpy as np
import tensorflow as tf

gc.set_threshold(50_000)  # as the command does: tracing graphs makes millions of objects
(cpu,) = tf.config.list_physical_devices("CPU")
tf.config.set_logical_device_configuration(cpu, [tf.config.LogicalDeviceConfiguration()] * 2)

from equations import patch_mix_step_loss  # noqa: E402
from helpers import TINY_TRANSFORMER, build_system, small  # noqa: E402

import respiro_tf  # noqa: E402
from respiro_tf.corpus.read import read_corpus  # noqa: E402
from respiro_tf.models.heads import build_head  # noqa: E402
from respiro_tf.recipe.load import load_recipe, with_epochs  # noqa: E402
from respiro_tf.recipe.schema import Head  # noqa: E402
from respiro_tf.training.engine.checkpoint import restore, snapshot  # noqa: E402
from respiro_tf.training.train import train_run  # noqa: E402

corpus, teacher, out = map(Path, sys.argv[1:])
mirrored = tf.distribute.MirroredStrategy(["CPU:0", "CPU:1"])
# The student has no batch norm and no dropout. Five rows do not divide by two.
plain = small("quick") | {"model.backbone": "student", "model.head.dropout": [], "patches.frames": 16}
plain |= {
    "model.head.pooling": "average",
    "features.bands": 16,
    "augment.mixup": None,
    "train.optimizer": "sgd",
    "train.batch_size": 5,
}
respiro_tf.train("quick", corpus, out / "source", settings=plain, epochs=1)
OBJECTIVES = {
    "mixup": {"augment.mixup": {}, "train.batch_size": 6},
    "triplet": {"objective.triplet": {}},
    "distillation": {"objective.distill": {"teachers": [str(teacher)], "soft_labels": 1}},
    "co-tuning": {"model.weights": str(out / "source"), "objective.cotuning": {"relationship": "direct"}},
    "stochnorm": {"model.head.norm": True, "model.stochnorm": 0},  # At 0 it uses no batch statistic.
    "patch-mix": {"model.backbone": "ast", "model.transformer": TINY_TRANSFORMER, "objective.patch_mix": {}}
    | {"patches.frames": 64, "features.bands": 32, "train.average": 0.5},
    # Enough patches that attention is worked out again for the gradient, within blocks that are too.
    "long transformer": {"model.backbone": "ast", "model.transformer": TINY_TRANSFORMER | {"stride": [2, 1]}}
    | {"patches.frames": 64, "features.bands": 32, "train.recompute": True},
    "devices": {"stages.devices": {}},
}

found = {}
for name, settings in OBJECTIVES.items():
    moves, start = [], None
    for strategy in (None, mirrored):
        phase = build_system("quick", corpus, plain | settings, strategy).phases[-1]
        start = start or snapshot(phase.variables)
        restore(phase.variables, start)
        batches = phase.stepper.iterate(phase.batches.dataset())
        # A second step shows that both replicas' weights and momentum followed the first. StochNorm's
        # would read moving statistics that came from the first batch.
        for _ in range(1 if name == "stochnorm" else 2):
            phase.stepper(next(batches), 0.02)
        with phase.stepper.averaged():
            moved = [
                (v.numpy() - a).ravel() for v, a in zip(phase.variables, start, strict=True) if v.trainable
            ]
        moves.append(np.concatenate(moved))
    found[name] = {"move": float(np.abs(moves[0]).max()), "gap": float(np.abs(moves[0] - moves[1]).max())}

system = build_system("quick", corpus, plain | OBJECTIVES["patch-mix"], mirrored)
phase = system.phases[0]
found["patch-mix loss"] = [
    patch_mix_step_loss(system, next(iter(phase.batches.dataset()))),
    phase.stepper(next(phase.stepper.iterate(phase.batches.dataset())), 0.0),
]

with mirrored.scope():
    head = build_head(Head(dropout=(0.5,)), 64, 4)
logits = mirrored.run(tf.function(lambda: head(tf.ones((1, 2, 2, 64)), training=True)["logits"]))
found["dropped"] = [x.numpy().tolist() for x in mirrored.experimental_local_results(logits)]

objective = {"triplet": {"shared": True}, "distill": {"teachers": [str(teacher)]}, "cotuning": {}}
everything = {
    "objective": objective,
    "model.weights": str(teacher),
    "model.stochnorm": 0.5,
    "stages.devices": {},
}
recipe = with_epochs(load_recipe("quick", small("quick") | everything), 1)
found["together"] = train_run(recipe, lambda: [read_corpus(corpus)], out / "together", strategy=mirrored)
print(json.dumps(found))
