"""Running a `.tflite` model, without TensorFlow."""

import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path
from queue import SimpleQueue
from typing import Any

import numpy as np
from ai_edge_litert.interpreter import Interpreter

from respiro_tf.backend import native_stderr_held
from respiro_tf.errors import RespiroError

_MOST_WORKERS = 4
_CLIPS_AT_ONCE = 64


class LiteRTRunner:
    """Gives each core an interpreter of its own: a small model's operations are too short to share."""

    def __init__(self, path: Path) -> None:
        self._workers = min(os.cpu_count() or 1, _MOST_WORKERS)
        self._idle: SimpleQueue[dict[str, Any]] = SimpleQueue()
        try:
            with native_stderr_held():
                for _ in range(self._workers):
                    interpreter = Interpreter(model_content=path.read_bytes(), num_threads=1)
                    self._idle.put(
                        {n: interpreter.get_signature_runner(n) for n in interpreter.get_signature_list()}
                    )
                self._classify((np.zeros(1, np.float32), 0))  # The first call announces its delegate.
        except (ValueError, RuntimeError, KeyError) as error:
            raise RespiroError(
                f"{path}: this model is damaged, and cannot be loaded. Export it again."
            ) from error

    def __call__(self, clips: Iterable[tuple[np.ndarray, int]]) -> np.ndarray:
        """Return `[clips, classes]` for clips, each with its device's number."""
        waiting = iter(clips)
        rows: list[np.ndarray] = []
        with ThreadPoolExecutor(self._workers) as pool:
            while some := list(islice(waiting, _CLIPS_AT_ONCE)):
                rows += pool.map(self._classify, some)
        return np.concatenate(rows)

    def _classify(self, job: tuple[np.ndarray, int]) -> np.ndarray:
        (clip, device), signatures = job, self._idle.get()
        try:
            if device:
                return signatures["serve_with_device"](
                    waveform=clip[None], device=np.array(device, np.int32)
                )["probabilities"]
            return signatures["serve"](waveform=clip[None])["probabilities"]
        finally:
            self._idle.put(signatures)
