import gc
import os
import shutil
from pathlib import Path

import filelock
import hypothesis
import pytest
from playwright.sync_api import sync_playwright

import respiro_tf
from respiro_tf.backend import import_tensorflow
from respiro_tf.corpus.public.synthetic import write_synthetic_corpus

os.environ["HF_HUB_OFFLINE"] = "1"
hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60
)
hypothesis.settings.load_profile("seeded")
import_tensorflow()
gc.set_threshold(50_000)  # Tracing graphs makes millions of objects, and collecting them often is slow.


def pytest_collection_modifyitems(items):
    """The slow training tests go first, so that parallel processes finish together."""
    items.sort(key=lambda item: not item.path.is_relative_to(Path(__file__).parent / "training"))


def pytest_collection_finish():
    """Studies collect garbage after each run, and need not walk through the imported modules to do so."""
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    os.environ["RESPIRO_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def real_data():
    if not os.environ.get("RESPIRO_TEST_DATA"):
        pytest.skip("needs real recordings: set RESPIRO_TEST_DATA (see data/README.md)")
    return Path(os.environ["RESPIRO_TEST_DATA"])


@pytest.fixture(scope="module")
def launch_browser():
    """Starts headless Chromium, with more flags, and with no way out but to this machine."""
    program = (
        os.environ.get("RESPIRO_TEST_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    )
    if not program:
        pytest.skip("needs Chromium on PATH, or RESPIRO_TEST_CHROMIUM")
    offline = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as playwright:
        yield lambda *flags: playwright.chromium.launch(executable_path=program, args=[*offline, *flags])


@pytest.fixture(scope="module")
def browser(launch_browser):
    return launch_browser()


@pytest.fixture(scope="module")
def bundled():
    return respiro_tf.load()


@pytest.fixture(scope="session")
def made_once(tmp_path_factory):
    """One of the parallel test processes calls `make` with a new folder's path, and each gets a copy."""
    own = tmp_path_factory.getbasetemp()
    common = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own

    def made_once(name, make):
        with filelock.FileLock(common / f"{name}.lock"):
            if not (common / name).exists():
                make(common / name)
        return shutil.copytree(common / name, tmp_path_factory.mktemp("made") / name)

    return made_once


@pytest.fixture(scope="session")
def corpus(tmp_path_factory):
    """Sixteen synthetic patients on two devices; four are for testing."""
    folder = tmp_path_factory.mktemp("corpus")
    write_synthetic_corpus(folder, patients=16, cycles=6)
    return folder


@pytest.fixture(scope="session")
def quick_run(corpus, made_once):
    """A run that has learnt the synthetic corpus."""
    settings = {
        "train.batch_size": 16,
        "augment.passes": 8,
        "augment.windows": 0.5,
        "augment.mixup": None,  # With these two, so short a run learns on some machines and not on others.
        "augment.masks": None,
        "train.select": "validation",
        "calibrate": False,
    }
    return made_once("quick", lambda run: respiro_tf.train("quick", corpus, run, epochs=4, settings=settings))
