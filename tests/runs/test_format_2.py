"""Runs and exports as format 2 wrote them. Never remake them: they must still open.

`format-2` holds a detector, and `format-2-transformer` a tiny AST.
"""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

import respiro_tf
from respiro_tf.runs.folder import RunFolder

FIXTURE = Path(__file__).parent / "format-2"
EXPECTED = json.loads((FIXTURE / "expected.json").read_text())
AUDIO, RATE = soundfile.read(FIXTURE.with_name("format-1") / "synthetic-breath.flac", dtype="float32")


@pytest.mark.parametrize("name", EXPECTED)
def test_the_run_and_its_export_answer_as_they_did(name):
    classifier, expected = respiro_tf.load(FIXTURE / name), EXPECTED[name]
    timeline = classifier.scan(np.tile(AUDIO, 2), RATE)
    assert classifier.classify(AUDIO, RATE).probabilities == pytest.approx(expected["classify"], abs=1e-3)
    assert timeline.probabilities == pytest.approx(expected["scan"], abs=1e-3)
    assert [[event.start, event.end, event.label] for event in timeline] == expected["events"]


def test_the_runs_records_open():
    run = RunFolder(FIXTURE / "run")
    assert (run.read_record()["format"], run.read_recipe().detection.dilations) == (2, (1,))


@pytest.mark.parametrize("name", ["run", "model.tflite"])
def test_the_transformer_answers_as_it_did(name):
    fixture = FIXTURE.with_name("format-2-transformer")
    found = respiro_tf.load(fixture / name).classify(AUDIO, RATE).probabilities
    assert found == pytest.approx(json.loads((fixture / "expected.json").read_text()), abs=1e-4)
