"""The recordings of the served folder, and their verdicts, which are found in the background."""

import os
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from threading import Event, Lock, Thread
from typing import Any, NamedTuple

from respiro_tf.audio.decode import open_audio
from respiro_tf.backend import usable_cores
from respiro_tf.corpus.discovery.listing import list_audio
from respiro_tf.errors import RespiroError, some
from respiro_tf.files import digest
from respiro_tf.inference.batch.pool import map_files
from respiro_tf.inference.classifier import Classifier
from respiro_tf.web.views import PartReader, named_entry


class Listed(NamedTuple):
    """`path` has its folder's real path, and `name` is that as seen from the served folder."""

    path: Path
    name: str


class NotListedError(RespiroError):
    """The page asked for a recording that is not in the folder, or is no longer."""


class Recordings:
    """The page names a recording by a key that it was given, and so can ask for no other path."""

    def __init__(self, folder: Path, classifier: Classifier) -> None:
        self.folder = folder.resolve()
        self.listed: dict[str, Listed] = {}
        self.warnings: list[str] = []
        # Only ever added to, so that a page can ask for those that are new to it in this `run`.
        self.verdicts: list[dict[str, Any]] = []
        self.run, self.parts = uuid.uuid4().hex, PartReader()
        self._entries: dict[str, tuple[tuple[int, int], dict[str, Any]]] = {}
        self._turns: dict[str, Lock] = {}
        self._classifier = classifier
        self._has_news, self._stop = Event(), Event()

    def refresh(self) -> None:
        """List the folder again. Links that lead out of it are left out."""
        listed, warnings, outside = {}, list[str](), []
        real_folder, root = cache(os.path.realpath), os.path.join(self.folder, "")  # noqa: PTH118
        for file in list_audio(self.folder, warnings):  # Strings are several times quicker than paths.
            parent, name = os.path.split(file)
            path = os.path.join(real_folder(parent), name)  # noqa: PTH118
            if path.startswith(root) and (not file.is_symlink() or self._holds(file)):
                real = file if path == str(file) else Path(path)
                listed[key_of(real)] = Listed(real, path.removeprefix(root).replace(os.sep, "/"))
            else:
                outside.append(str(file).removeprefix(root))
        if outside:
            warnings.append(f"Links that lead out of the folder are left out: {some(outside)}.")
        self.listed, self.warnings = listed, warnings
        self._has_news.set()

    def find(self, key: str) -> Listed:
        found = self.listed.get(key)
        if not found or not self._holds(found.path):
            raise NotListedError("This recording is not in the folder any more.")
        return found

    def known_entry(self, key: str) -> dict[str, Any] | None:
        """The model's answer, if the file has been analysed as it now is."""
        state, entry = self._entries.get(key, (None, None))
        return entry if state == _state(self.find(key).path) else None

    def entry(self, key: str, classifier: Classifier | None = None) -> dict[str, Any]:
        with self._turns.setdefault(key, Lock()):  # Hours of audio are not analysed twice at once.
            if not (entry := self.known_entry(key)):
                path, name = self.find(key)
                state, entry = _state(path), named_entry(classifier or self._classifier, path, name)
                self._entries[key] = state, entry
                verdict = {name: entry[name] for name in ("label", "probabilities", "uncertain")}
                self.verdicts.append({"key": key, **verdict})
            return entry

    def seconds(self, key: str) -> float:
        """A recording's length, or 0 if it cannot be read."""
        if entry := self.known_entry(key):
            return entry["duration"] or 0.0
        with suppress(RespiroError), open_audio(self.find(key).path) as file:
            return file.seconds
        return 0.0

    @contextmanager
    def analysing(self) -> Iterator[None]:
        thread = Thread(target=self._analyse, name="analysing")
        thread.start()
        try:
            yield
        finally:
            self._stop.set()
            self._has_news.set()
            thread.join()
            self.parts.close()

    def _analyse(self) -> None:
        cores = max(usable_cores() - 1, 1)  # One is left for the page's own requests.
        with suppress(CancelledError):
            while self._has_news.wait() and not self._stop.is_set():
                self._has_news.clear()
                keys = [key for key in self.listed if key not in self._entries]
                if keys:
                    list(map_files(self._classifier, self._judge, keys, cores=cores, stop=self._stop))

    def _judge(self, classifier: Classifier, key: str) -> None:
        with suppress(NotListedError):
            self.entry(key, classifier)

    def _holds(self, path: Path) -> bool:
        """Whether it is a plain file, and within the folder wherever links lead. A pipe would never end."""
        return path.is_file() and path.resolve().is_relative_to(self.folder)


def _state(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def key_of(path: Path) -> str:
    """Of the whole path, so that a tab that was left open cannot label a namesake in another folder."""
    return digest(str(path))
