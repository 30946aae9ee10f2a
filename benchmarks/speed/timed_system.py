"""A recipe's real training step and batches, on generated audio, for timing."""

import logging
import math
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from respiro_tf.backend import import_tensorflow

import_tensorflow()

import tensorflow as tf  # noqa: E402

from respiro_tf.corpus.public.synthetic import write_synthetic_corpus  # noqa: E402
from respiro_tf.corpus.read import read_corpus  # noqa: E402
from respiro_tf.corpus.types import Corpus  # noqa: E402
from respiro_tf.recipe.load import load_recipe  # noqa: E402
from respiro_tf.runs.card import ModelCard  # noqa: E402
from respiro_tf.training.distribute.precision import best_precision  # noqa: E402
from respiro_tf.training.prepare.parts import divide_data  # noqa: E402
from respiro_tf.training.prepare.sources import Sources  # noqa: E402
from respiro_tf.training.stages import System  # noqa: E402
from respiro_tf.training.training_data import TrainingData  # noqa: E402

_scratch = tempfile.TemporaryDirectory()


@cache
def corpus() -> Corpus:
    logging.getLogger("respiro_tf").setLevel(logging.ERROR)
    os.environ["RESPIRO_CACHE"] = _scratch.name
    write_synthetic_corpus(folder := Path(_scratch.name, "corpus"), patients=24)
    return read_corpus(folder)


def system(name: str, settings: dict[str, Any]) -> System:
    """The weights are random, so there is no source head to co-tune."""
    plain = {"model.weights": "none", "objective.cotuning": None, "train.precision": best_precision()}
    recipe = load_recipe(name, plain | {"split": "official"} | settings)
    parts = divide_data(recipe, [corpus()])
    data = TrainingData(recipe, parts, ModelCard.describe(recipe, parts))
    return System(data, Sources(), tf.distribute.get_strategy())


def constant_step(trained: System) -> Any:
    """Return a function that takes one step, always on the same batch."""
    phase = trained.phases[0]
    batch = next(iter(phase.batches.dataset()))
    return lambda: phase.stepper(batch, 1e-5)


@contextmanager
def peer_step(ours: System, python: str, program: str, *words: str) -> Iterator[Callable[[], float]]:
    """Start a peer's program from this folder, and yield a function that has it take one step."""
    command = [python, Path(__file__).with_name(program), *words]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as peer:
        if int(peer.stdout.readline()) != sum(math.prod(w.shape) for w in ours.network.trainable_weights):
            raise RuntimeError(f"{program} has another network than ours.")

        def step() -> float:
            print(file=peer.stdin, flush=True)
            return float(peer.stdout.readline())

        yield step
