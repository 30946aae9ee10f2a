from pathlib import Path

import numpy as np
import pytest
import soxr

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.corpus.public.synthetic import RATE, breath

FORMAT_3 = Path(__file__).parents[1] / "runs/format-3/trained.keras"
RNG = np.random.default_rng(0)
AUDIO = np.concatenate([breath(RNG, 2, wheeze=n in (1, 5), crackle=n == 3) for n in range(8)])


@pytest.mark.parametrize("rate", [4000, 8000, 44_100])
@pytest.mark.parametrize("model", ["default", FORMAT_3], ids=["default", "format-3"])
def test_a_stream_closes_with_the_scans_answer(model, rate):
    classifier, audio = respiro_tf.load(model), soxr.resample(AUDIO, RATE, rate)
    stream, expected = classifier.stream(rate), classifier.scan(audio, rate)
    cuts, early = np.cumsum(np.random.default_rng(rate).uniform(0.01, 1, 99) * rate).astype(int), []
    for piece in np.split(audio, cuts):
        early += stream.push(piece)
        assert stream.timeline().duration <= expected.duration
    found = stream.close()
    assert early and early == found.events[: len(early)] and found == stream.close()
    assert (found.label, found.duration, found.warnings) == (
        expected.label,
        expected.duration,
        expected.warnings,
    )
    assert [(e.start, e.end, e.label) for e in found] == [(e.start, e.end, e.label) for e in expected]
    assert found.probabilities == pytest.approx(expected.probabilities, abs=1e-3)


def test_what_a_stream_cannot_take_is_refused(quick_run):
    stream = respiro_tf.load().stream(RATE)
    assert stream.timeline().label == "unusable"
    stream.push(AUDIO[:100])
    with pytest.raises(RespiroError, match="1 channel"):
        stream.push(np.zeros((100, 2)))
    stream.close()
    with pytest.raises(RespiroError, match="closed"):
        stream.push(AUDIO)
    with pytest.raises(RespiroError, match="Only a detector"):
        respiro_tf.load(quick_run).stream(RATE)
