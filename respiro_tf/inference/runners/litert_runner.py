"""Running a `.tflite` model, without TensorFlow."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from queue import LifoQueue
from threading import Lock
from typing import Any, TypeVar

import numpy as np
from ai_edge_litert.interpreter import Interpreter

from respiro_tf.backend import native_stderr_held
from respiro_tf.errors import RespiroError

Result = TypeVar("Result")

_MOST_CORES = 4
_first_interpreter = Lock()


class LiteRTRunner:
    """Each core has an interpreter of its own, made when first needed, and takes whole clips or blocks.

    That is faster than one interpreter with a thread on each core.
    """

    def __init__(self, path: Path, *, cores: int) -> None:
        self._path = path
        self._cores = min(cores, _MOST_CORES)
        self._idle: LifoQueue[dict[str, Any]] = LifoQueue()
        for _ in range(self._cores):
            self._idle.put({})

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
        with self._signatures("frames") as signatures:
            return signatures["frames"](waveform=samples[None])["probabilities"][0]

    def run_all(self, jobs: Iterable[Callable[[], Result]]) -> Iterator[Result]:
        """Yield the results in order. The caller prepares the next jobs while the cores run these."""
        if self._cores == 1:
            yield from (job() for job in jobs)
            return
        with ThreadPoolExecutor(self._cores) as pool:
            started = deque[Future[Result]]()
            for job in jobs:
                started.append(pool.submit(job))
                if len(started) > 2 * self._cores:
                    yield started.popleft().result()
            yield from (future.result() for future in started)

    def _run_clips(self, clips: Iterable[tuple[np.ndarray, int]], name: str, output: str) -> np.ndarray:
        def run(clip: np.ndarray, device: int) -> np.ndarray:
            named = {"device": np.array(device, np.int32)} if device else {}
            with self._signatures("serve") as signatures:
                if name not in signatures:
                    raise RespiroError(
                        f"{self._path}: an earlier release exported it, without `{name}`. "
                        "Export it again, or give its run."
                    )
                return signatures[name + "_with_device" * bool(device)](waveform=clip[None], **named)[output]

        return np.concatenate(list(self.run_all(partial(run, *clip) for clip in clips)))

    @contextmanager
    def _signatures(self, first: str) -> Iterator[dict[str, Any]]:
        """Borrow an interpreter's signatures. A new one is tried on `first`."""
        signatures = self._idle.get()
        try:
            signatures = signatures or self._load(first)
            yield signatures
        finally:
            self._idle.put(signatures)

    def _load(self, first: str) -> dict[str, Any]:
        try:
            with _announcement_held():
                interpreter = Interpreter(model_content=self._path.read_bytes(), num_threads=1)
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
