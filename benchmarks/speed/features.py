"""Time the front ends against librosa and gammatone, and RespireNet's batches against `librosa_peer.py`."""

import multiprocessing
import os
from collections.abc import Callable
from typing import Any

import librosa
import numpy as np
from gammatone.fftweight import fft_gtgram

from benchmarks.records import keep, shown
from benchmarks.speed.librosa_peer import respirenet_image
from benchmarks.speed.timing import in_turn

RATE, SECONDS, BATCH = 16_000, 5, 32
WINDOW, HOP, FFT, BANDS = 1024, 256, 2048, 64


def librosa_mel(clip: np.ndarray) -> np.ndarray:
    sizes = {"n_fft": FFT, "win_length": WINDOW, "hop_length": HOP, "n_mels": BANDS}
    return librosa.power_to_db(librosa.feature.melspectrogram(y=clip, sr=RATE, center=False, **sizes))


def gammatone(clip: np.ndarray) -> np.ndarray:
    return librosa.amplitude_to_db(fft_gtgram(clip, RATE, WINDOW / RATE, HOP / RATE, BANDS, 50))


def row(work: str, peer: str, clips: int, times: list[float], target: int) -> dict[str, str]:
    own, other = times
    rates = {"Ours, clips a second": f"{clips / own:,.0f}", "Peer": f"{clips / other:,.0f} ({peer})"}
    return shown({"Work": work, **rates, "Ratio": f"**{other / own:.1f}**", "Target": str(target)})


def time_front_end(recipe: str, peer: Callable[[np.ndarray], Any]) -> list[float]:
    from benchmarks.speed.timed_system import tf
    from respiro_tf.features.front_end import FrontEnd
    from respiro_tf.recipe.load import load_recipe

    clips = np.random.default_rng(0).uniform(-0.5, 0.5, (BATCH, SECONDS * RATE)).astype(np.float32)
    front_end = tf.function(FrontEnd.from_recipe(load_recipe(recipe)), autograph=False)
    return in_turn(lambda: front_end(clips).numpy(), lambda: [peer(clip) for clip in clips])


def time_batches() -> list[float]:
    """Ours are read from the cache and sampled; the peer's clips are in memory, with a process a core."""
    from benchmarks.speed.timed_system import corpus, system
    from respiro_tf.corpus.examples.clips import load_recording

    clips = [
        load_recording(recording, 4000)[round(event.start * 4000) : round(event.end * 4000)]
        for recording in corpus().recordings
        for event in recording.events
    ][:64]
    ours = iter(system("respirenet", {"model.backbone": "quick"}).phases[0].batches.dataset())
    os.environ["OMP_NUM_THREADS"] = "1"
    seeds = np.random.default_rng(0)
    with multiprocessing.get_context("spawn").Pool() as pool:

        def theirs() -> None:
            pool.starmap(peer_image, zip(clips, seeds.integers(2**31, size=len(clips)), strict=True), 8)

        return in_turn(lambda: next(ours), theirs, seconds=3)


def peer_image(clip: np.ndarray, seed: int) -> None:
    """The image stays in its process, so the peer is not charged for sending it."""
    respirenet_image(clip, np.random.default_rng(seed))


if __name__ == "__main__":
    keep(
        "speed-features",
        [
            row("Log-mel, 5 s at 16 kHz", "librosa", BATCH, time_front_end("cdnn", librosa_mel), 4),
            row("Gammatone, the same", "`fft_gtgram`", BATCH, time_front_end("cnn-moe", gammatone), 8),
            row("Augmented RespireNet batches", "librosa, on every core", 64, time_batches(), 4),
        ],
    )
