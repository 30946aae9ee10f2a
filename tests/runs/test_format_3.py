"""A detector's run and exports as format 3 wrote them. Never remake them: they must still open.

The run is tiny. `trained.keras` has learnt from the bundled model's data, so that other tests can use it.
"""

import json
from pathlib import Path

import pytest
import soundfile

import respiro_tf
from respiro_tf.inference.classifier import hear_audio
from respiro_tf.runs.folder import RunFolder

FIXTURE = Path(__file__).parent / "format-3"
EXPECTED = json.loads((FIXTURE / "expected.json").read_text())
AUDIO, RATE = soundfile.read(FIXTURE.with_name("format-1") / "synthetic-breath.flac", dtype="float32")


@pytest.mark.parametrize("name", EXPECTED)
def test_the_run_and_the_exports_answer_as_they_did(name):
    classifier, expected = respiro_tf.load(FIXTURE / name), EXPECTED[name]
    close = 0.02 if name.endswith(".tflite") else 1e-3  # Each processor has its own integer kernels.
    assert classifier.classify(AUDIO, RATE).probabilities == pytest.approx(expected["classify"], abs=close)
    assert hear_audio(classifier, [AUDIO]).probabilities.mean(axis=0) == pytest.approx(
        expected["frames"], abs=close
    )


def test_the_runs_records_open():
    run = RunFolder(FIXTURE / "run")
    assert (run.read_record()["format"], run.read_recipe().detection.outputs) == (3, ("breath",))
