import numpy as np
import pytest
from made_frames import detector

from respiro_tf.corpus.tasks import TASKS
from respiro_tf.detection.frames import FrameReader, hear_frames, join_frames
from respiro_tf.detection.scan import read_frames
from respiro_tf.detection.timeline import SILENT

DETECTOR = detector()


def moving_mean(samples):
    """A detector that hears six frames to either side."""
    frames = np.pad(samples, (0, -len(samples) % 160)).reshape(-1, 160).mean(axis=1)
    return np.tile(np.convolve(np.pad(frames, 6), np.ones(13), "valid")[:, None], len(DETECTOR.outputs))


@pytest.mark.parametrize("length", [100, 120_000, 120_961, 400_123])
@pytest.mark.parametrize(("piece", "block_seconds"), [(999, 30), (10**6, 30), (400, 0.3)])
def test_pieces_give_what_the_whole_would(length, piece, block_seconds):
    audio = np.random.default_rng(0).random(length, np.float32)
    reader = FrameReader(moving_mean, DETECTOR, rate=4000, block_seconds=block_seconds)
    pieces = [reader.push(audio[first : first + piece]) for first in range(0, length, piece)]
    heard = join_frames([*pieces, reader.flush()])
    np.testing.assert_allclose(heard["wheeze"], moving_mean(audio)[:, 1], rtol=1e-6)


def test_a_frame_comes_as_soon_as_all_that_it_hears_has():
    reader = FrameReader(moving_mean, DETECTOR, rate=4000, block_seconds=0.08)
    assert [len(reader.push(np.ones(n, np.float32))) for n in (1279, 1, 320)] == [0, 2, 2]


def test_silence_counts_for_nothing():
    audio = np.concatenate([np.zeros(40_000), np.random.default_rng(0).random(8000)]).astype(np.float32)
    whole, start = (hear_frames([x], moving_mean, DETECTOR, rate=4000) for x in (audio, audio[:9000]))
    assert whole.sounding.sum() == 50 + 6
    assert read_frames(start, TASKS["sound-4"]).reason == SILENT
