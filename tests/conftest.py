import os
from pathlib import Path

import hypothesis
import pytest

import respiro_tf
from respiro_tf.backend import import_tensorflow
from respiro_tf.corpus.synthetic import write_synthetic_corpus

os.environ["HF_HUB_OFFLINE"] = "1"
hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60
)
hypothesis.settings.load_profile("seeded")
import_tensorflow()


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    os.environ["RESPIRO_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def real_data():
    if not os.environ.get("RESPIRO_TEST_DATA"):
        pytest.skip("needs real recordings: set RESPIRO_TEST_DATA (see data/README.md)")
    return Path(os.environ["RESPIRO_TEST_DATA"])


@pytest.fixture(scope="session")
def corpus(tmp_path_factory):
    """Sixteen synthetic patients on two devices; four are for testing."""
    folder = tmp_path_factory.mktemp("corpus")
    write_synthetic_corpus(folder, patients=16, cycles=6)
    return folder


@pytest.fixture(scope="session")
def quick_run(corpus, tmp_path_factory):
    """A run that has learnt the synthetic corpus."""
    run = tmp_path_factory.mktemp("runs") / "quick"
    settings = {
        "train.batch_size": 16,
        "augment.passes": 8,
        "augment.windows": 0.5,
        "train.select": "validation",
    }
    respiro_tf.train("quick", corpus, run, epochs=4, settings=settings | {"calibrate": False})
    return run
