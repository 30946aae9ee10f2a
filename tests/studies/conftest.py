import pytest
from helpers import small

import respiro_tf


@pytest.fixture(scope="package")
def brief():
    return {"settings": small("quick") | {"patches.frames": 32, "augment.passes": 0.5}, "epochs": 1}


@pytest.fixture(scope="package")
def folds(corpus, brief, made_once):
    """Two folds by patient, with two seeds."""
    return made_once(
        "folds", lambda out: respiro_tf.crossval("quick", corpus, out, folds=2, seeds=2, **brief)
    )
