import pytest
from helpers import small

import respiro_tf


@pytest.fixture(scope="package")
def brief():
    return {"settings": small("quick") | {"patches.frames": 32, "augment.passes": 0.5}, "epochs": 1}


@pytest.fixture(scope="package")
def folds(corpus, brief, tmp_path_factory):
    """Two folds by patient, with two seeds."""
    out = tmp_path_factory.mktemp("folds")
    respiro_tf.crossval("quick", corpus, out, folds=2, seeds=2, **brief)
    return out
