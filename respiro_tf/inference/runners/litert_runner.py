"""Running a `.tflite` model, without TensorFlow."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from pathlib import Path
from queue import SimpleQueue
from threading import Lock
from typing import Any

import numpy as np
from ai_edge_litert.interpreter import Interpreter

from respiro_tf.backend import native_stderr_held
from respiro_tf.errors import RespiroError

_MOST_CORES = 4
_CLIPS_AT_ONCE = 64
_first_interpreter = Lock()


class LiteRTRunner:
    """Clips are too short to share out, so each core has an interpreter of its own for them.

    A detector's long blocks take much memory, so the cores share one interpreter there.
    """

    def __init__(self, path: Path, *, cores: int) -> None:
        self._path = path
        self._cores = min(cores, _MOST_CORES)
        self._detecting = Lock()

    def for_one_core(self) -> "LiteRTRunner":
        return LiteRTRunner(self._path, cores=1)

    def __call__(self, clips: Iterable[tuple[np.ndarray, int]]) -> np.ndarray:
        """Return `[clips, classes]` for clips, each with its device's number."""
        return self._run_clips(clips, "serve", "probabilities")

    def embed(self, clips: Iterable[np.ndarray]) -> np.ndarray:
        """Return `[clips, width]`."""
        return self._run_clips(((clip, 0) for clip in clips), "serve_embedding", "embedding")

    def detect(self, samples: np.ndarray) -> np.ndarray:
        """Return `[frames, outputs]`."""
        with self._detecting:
            return self._frames(waveform=samples[None])["probabilities"][0]

    def read_ahead(self, blocks: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
        """With a core to spare, decode the next block while the model hears this one."""
        if self._cores == 1:
            yield from blocks
            return
        with ThreadPoolExecutor(1) as pool:
            coming = pool.submit(next, blocks, None)
            while (block := coming.result()) is not None:
                coming = pool.submit(next, blocks, None)
                yield block

    def _run_clips(self, clips: Iterable[tuple[np.ndarray, int]], name: str, output: str) -> np.ndarray:
        waiting, idle = iter(clips), self._idle
        rows: list[np.ndarray] = []

        def run(job: tuple[np.ndarray, int]) -> np.ndarray:
            (clip, device), signatures = job, idle.get()
            named = {"device": np.array(device, np.int32)} if device else {}
            try:
                if name not in signatures:
                    raise RespiroError(
                        f"{self._path}: an earlier release exported it, without `{name}`. "
                        "Export it again, or give its run."
                    )
                return signatures[name + "_with_device" * bool(device)](waveform=clip[None], **named)[output]
            finally:
                idle.put(signatures)

        with ThreadPoolExecutor(self._cores) as pool:
            while some := list(islice(waiting, _CLIPS_AT_ONCE)):
                rows += map(run, some) if self._cores == 1 else pool.map(run, some)
        return np.concatenate(rows)

    @cached_property
    def _idle(self) -> SimpleQueue[dict[str, Any]]:
        idle: SimpleQueue[dict[str, Any]] = SimpleQueue()
        for _ in range(self._cores):
            idle.put(self._signatures("serve", threads=1))
        return idle

    @cached_property
    def _frames(self) -> Any:
        return self._signatures("frames", threads=self._cores)["frames"]

    def _signatures(self, first: str, *, threads: int) -> dict[str, Any]:
        try:
            with _announcement_held():
                interpreter = Interpreter(model_content=self._path.read_bytes(), num_threads=threads)
                found = {n: interpreter.get_signature_runner(n) for n in interpreter.get_signature_list()}
                found[first](waveform=np.zeros((1, 1), np.float32))
        except (ValueError, RuntimeError, KeyError) as error:
            raise RespiroError(
                f"{self._path}: this model is damaged, and cannot be loaded. Export it again."
            ) from error
        return found


@contextmanager
def _announcement_held() -> Iterator[None]:
    """A process's first call announces its delegate. Holding stderr later would hide other threads' lines."""
    if _first_interpreter.acquire(blocking=False):
        with native_stderr_held():
            yield
    else:
        yield
