import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from respiro_tf import RespiroError
from respiro_tf.recipe.load import load_recipe
from respiro_tf.training.distribute.devices import check_batch

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def two_replicas(corpus, quick_run, tmp_path_factory):
    command = [
        sys.executable,
        HERE / "two_replicas.py",
        corpus,
        quick_run,
        tmp_path_factory.mktemp("replicas"),
    ]
    path = os.pathsep.join(filter(None, [str(HERE.parents[1]), os.environ.get("PYTHONPATH")]))
    done = subprocess.run(command, env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-4000:]
    return json.loads(done.stdout)


@pytest.mark.parametrize(
    "objective",
    [
        "mixup",
        "triplet",
        "distillation",
        "co-tuning",
        "stochnorm",
        "patch-mix",
        "long transformer",
        "devices",
    ],
)
def test_two_replicas_take_the_step_that_one_takes(two_replicas, objective):
    found = two_replicas[objective]
    assert found["move"] > 1e-3
    assert found["gap"] < 1e-4 * found["move"]


def test_patch_mixs_loss_on_two_replicas_is_its_equation(two_replicas):
    expected, found = two_replicas["patch-mix loss"]
    assert found == pytest.approx(expected, rel=1e-4)


def test_each_replica_drops_its_own_units(two_replicas):
    first, second = two_replicas["dropped"]
    assert first != second


def test_two_replicas_train_with_every_objective_at_once(two_replicas):
    assert two_replicas["together"]["finished"]


@pytest.mark.parametrize(("replicas", "machines", "least"), [(8, 1, 8), (6, 2, 8), (4, 4, 8)])
def test_a_batch_that_would_leave_a_replica_empty_is_refused(replicas, machines, least):
    strategy = SimpleNamespace(num_replicas_in_sync=replicas)
    check_batch(load_recipe("quick", {"train.batch_size": least}), strategy, machines)
    with pytest.raises(RespiroError, match=f"Raise it to {least}"):
        check_batch(load_recipe("quick", {"train.batch_size": least - 2}), strategy, machines)
