"""Listening to a page's microphone while it records."""

import uuid
from dataclasses import asdict
from threading import Lock
from typing import Any

import numpy as np

from respiro_tf.detection.verdict import COVERED, NOT_A_CHEST
from respiro_tf.errors import RespiroError
from respiro_tf.inference.classifier import Classifier
from respiro_tf.inference.stream import Stream

MOST_STREAMS = 4
_SHOWN_SECONDS = 20


class LiveStreams:
    """A new stream takes the place of the one that has been idle longest, as a closed tab's is."""

    def __init__(self, classifier: Classifier) -> None:
        self._classifier, self._lock = classifier, Lock()
        self._streams: dict[str, Stream] = {}

    def open(self, rate: float) -> str:
        with self._lock:
            name, stream = uuid.uuid4().hex, self._classifier.stream(rate)
            self._streams = dict([*self._streams.items(), (name, stream)][-MOST_STREAMS:])
            return name

    def push(self, name: str, samples: bytes) -> dict[str, Any]:
        """Take little-endian float32, and return the last seconds' `events` and `interference`."""
        if len(samples) % 4:
            raise RespiroError("Samples must be 32-bit floats.")
        with self._lock:
            if not (stream := self._streams.pop(name, None)):
                raise RespiroError(f"The server follows only {MOST_STREAMS} recordings at once.")
            self._streams[name] = stream
            stream.push(np.frombuffer(samples, "<f4"))
            heard = stream.timeline()
        since = heard.duration - _SHOWN_SECONDS
        return {
            "duration": heard.duration,
            "events": [asdict(event) for event in heard.events if event.end > since],
            "interference": [asdict(span) for span in heard.interference if span.end > since],
            "reason": heard.reason if heard.reason in (COVERED, NOT_A_CHEST) else None,
        }

    def close(self, name: str) -> None:
        with self._lock:
            self._streams.pop(name, None)
