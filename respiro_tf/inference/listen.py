"""Scanning live audio until it ends or is stopped."""

import logging
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from pathlib import Path
from queue import Empty
from typing import Any, BinaryIO

import numpy as np

from respiro_tf.audio.live import growing_wav, pipe, sound_card
from respiro_tf.corpus.discovery.sites import Listed
from respiro_tf.errors import RespiroError
from respiro_tf.inference.classifier import Classifier, warm_up
from respiro_tf.inference.predict import model_mark
from respiro_tf.inference.stream import recent_timeline

log = logging.getLogger(__name__)

Listener = Callable[[dict[str, Any]], object]

_STATUS_SECONDS = 0.5


def listen_live(
    classifier: Classifier,
    source: BinaryIO | None,
    *,
    device: str | None,
    rate: int | None,
    save: Path | None,
    on_event: Listener,
    on_status: Listener | None,
) -> dict[str, Any]:
    if source and (device or not rate):
        raise RespiroError("Piped samples have no header. Give their --rate, and no --input.")
    classifier.stream(rate or classifier.sample_rate)  # Refuse a wrong model or rate before recording.
    warm_up(classifier)
    with ExitStack() as held:
        stopped = held.enter_context(_until_interrupted())
        audio = held.enter_context(pipe(source, rate) if source and rate else sound_card(device, rate))
        stream, append = (
            classifier.stream(audio.rate),
            held.enter_context(growing_wav(save, audio.rate)) if save else None,
        )
        told, samples, shown, peak = 0, 0, 0, 0
        while not stopped.is_set():
            try:
                if (chunk := audio.chunks.get(timeout=0.1)) is None:
                    break
            except Empty:
                continue
            append = append and _saved(append, chunk, save)
            for event in stream.push(chunk):
                told += 1
                on_event(asdict(event))
            samples, peak = samples + len(chunk), max(peak, int(np.abs(chunk, dtype=int).max(initial=0)))
            if on_status and samples - shown >= _STATUS_SECONDS * audio.rate:
                level = 20 * np.log10(max(peak, 1) / 2**15)
                on_status(
                    asdict(recent_timeline(stream)) | {"seconds": samples / audio.rate, "peak_db": level}
                )
                shown, peak = samples, 0
        timeline = stream.close()
    for event in timeline.events[told:]:
        on_event(asdict(event))
    listed = Listed(str(save or "-"))
    return {
        "file": listed.file,
        **asdict(timeline),
        "model": model_mark(classifier, False, None),
    } | listed._asdict()


def _saved(append: Callable[[np.ndarray], None], chunk: np.ndarray, path: Path | None) -> Any:
    """Return `append` again, or None once it has failed. A full disk must not cost the answer."""
    try:
        append(chunk)
    except OSError as error:
        log.warning("%s: saving has stopped: %s. Listening goes on.", path, error.strerror)
        return None
    return append


@contextmanager
def _until_interrupted() -> Iterator[threading.Event]:
    """Ctrl-C sets the event. Raised in the middle of a chunk, it would leave the stream half changed."""
    stopped = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield stopped
        return
    before = signal.signal(signal.SIGINT, lambda *_: stopped.set())
    try:
        yield stopped
    finally:
        signal.signal(signal.SIGINT, before)
