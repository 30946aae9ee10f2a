"""Two `respiro train` processes on loopback stand for two machines, each with a disk of its own."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest
from helpers import PLUGIN, small, weights_of

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.pipeline.shard import Shard
from respiro_tf.plugins import load_plugins
from respiro_tf.runs.folder import RunFolder
from respiro_tf.training.distribute.cluster import own_shard

# Nothing random and no batch statistic, so two machines must end where one does. Three pairs do not divide.
SETTINGS = small("quick") | {"model.backbone": "student", "model.head.dropout": [], "patches.frames": 16}
SETTINGS |= {"augment.masks": None, "augment.passes": 0.2, "train.batch_size": 6, "train.optimizer": "sgd"}
SETTINGS |= {"model.head.pooling": "average", "stages.main.epochs": 5, "stages.main.learning_rate": 0.01}


@contextmanager
def machines(corpus, folder, *words):
    """`words` has each machine's own options."""
    with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
        cluster = {"worker": [f"127.0.0.1:{free.getsockname()[1]}" for free in (first, second)]}
    command = [sys.executable, "-c", "from respiro_cli.main import main; main()", "train", "quick"]
    command += ["--data", corpus, *(f"--set={key}={json.dumps(value)}" for key, value in SETTINGS.items())]
    environment = {name: value for name, value in os.environ.items() if "proxy" not in name.lower()}
    with ExitStack() as stack:
        started = []
        for index, own in enumerate(words):
            config = json.dumps({"cluster": cluster, "task": {"type": "worker", "index": index}})
            log = stack.enter_context((folder / f"{index}.log").open("w"))
            process = subprocess.Popen(
                [*command, "--out", folder / f"disk{index}", *own],
                env=environment | {"TF_CONFIG": config},
                stdout=log,
                stderr=log,
            )
            started.append(stack.enter_context(process))
            stack.callback(process.kill)
        yield started


def logs(folder):
    return [(folder / f"{index}.log").read_text() for index in range(2)]


def test_a_killed_machine_stops_the_run_and_resuming_ends_where_one_machine_does(corpus, tmp_path):
    run = RunFolder(tmp_path / "disk0")
    hum = ["--plugin", PLUGIN, "--set=objective.loss=poly", "--set=augment.custom.hum={}"]
    with machines(corpus, tmp_path, hum, hum) as (chief, worker):
        deadline = time.monotonic() + 180
        while not run.read_history():
            assert chief.poll() is None and time.monotonic() < deadline, logs(tmp_path)
            time.sleep(0.01)
        worker.kill()
        assert chief.wait(180) != 0
    assert "--resume" in logs(tmp_path)[0] and "Traceback" not in logs(tmp_path)[0]
    before = run.read_history()
    assert 0 < len(before) < 5 and not run.is_finished

    with machines(corpus, tmp_path, [*hum, "--resume"], [*hum, "--resume"]) as both:
        assert [process.wait(180) for process in both] == [0, 0], logs(tmp_path)
    assert run.read_history()[0]["seconds"] == before[0]["seconds"], "the first epoch was not run again"
    assert run.read_record()["hardware"].startswith("2 machines") and not (tmp_path / "disk1").exists()
    load_plugins([PLUGIN])
    settings = SETTINGS | {"objective.loss": "poly", "augment.custom.hum": {}}
    respiro_tf.train("quick", corpus, tmp_path / "alone", settings=settings)
    for found, expected in zip(weights_of(run.path), weights_of(tmp_path / "alone"), strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-4)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--seed", "1"], "Machine 1 differs from the chief in its recipe"),
        (["--weights", "absent.pth"], "Machine 1 cannot start"),
        (["--set", "sed=1"], "Machine 1 cannot start"),
    ],
)
def test_a_mistake_on_one_machine_stops_both(words, message, corpus, tmp_path):
    with machines(corpus, tmp_path, [], words) as both:
        assert [process.wait(180) for process in both] == [1, 1]
    assert message in logs(tmp_path)[0] and "Traceback" not in "".join(logs(tmp_path))


@pytest.mark.parametrize(
    ("task", "shard"),
    [({"type": "chief", "index": 0}, Shard(0, 3)), ({"type": "worker", "index": 1}, Shard(2, 3))],
)
def test_the_chief_comes_first(task, shard, monkeypatch):
    monkeypatch.setenv(
        "TF_CONFIG", json.dumps({"cluster": {"worker": ["b:1", "c:1"], "chief": ["a:1"]}, "task": task})
    )
    assert own_shard() == shard


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ("{'cluster': {}}", "cannot be read"),
        ('{"cluster": {"worker": ["a:1"]}}', "cannot be read"),
        ('{"cluster": {"worker": "a:1,b:1"}, "task": {"type": "worker", "index": 0}}', "cannot be read"),
        ('{"cluster": {"worker": ["a:1"]}, "task": {"type": "worker", "index": 1}}', "not in its cluster"),
        ('{"cluster": {"ps": ["a:1"]}, "task": {"type": "ps", "index": 0}}', "found ps"),
    ],
)
def test_a_mistaken_config_is_explained(config, message, monkeypatch):
    monkeypatch.setenv("TF_CONFIG", config)
    with pytest.raises(RespiroError, match=message):
        own_shard()
