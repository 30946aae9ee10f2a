"""The recordings of the served folder, and their verdicts, which are found in the background."""

import os
from collections.abc import Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from threading import Event, Thread
from typing import Any, NamedTuple

from respiro_tf.backend import usable_cores
from respiro_tf.corpus.discovery.listing import list_audio
from respiro_tf.errors import RespiroError, some
from respiro_tf.files import digest
from respiro_tf.inference.batch.pool import map_files
from respiro_tf.inference.classifier import Classifier
from respiro_tf.inference.predict import file_entry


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
        # Only ever added to, so that a page can ask for those that are new to it.
        self.verdicts: list[dict[str, Any]] = []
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
            raise NotListedError("This recording is not in the folder any more. Reload the page.")
        return found

    def note(self, key: str, entry: Mapping[str, Any]) -> None:
        verdict = {name: entry[name] for name in ("label", "probabilities", "uncertain")}
        self.verdicts.append({"key": key, **verdict})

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

    def _analyse(self) -> None:
        cores = max(usable_cores() - 1, 1)  # One is left for the page's own requests.
        with suppress(CancelledError):
            while self._has_news.wait() and not self._stop.is_set():
                self._has_news.clear()
                known = {verdict["key"] for verdict in self.verdicts[:]}
                keys = [key for key in self.listed if key not in known]
                if keys:
                    list(map_files(self._classifier, self._judge, keys, cores=cores, stop=self._stop))

    def _judge(self, classifier: Classifier, key: str) -> None:
        with suppress(NotListedError):
            self.note(key, file_entry(classifier, self.find(key).path))

    def _holds(self, path: Path) -> bool:
        """Whether it is a plain file, and within the folder wherever links lead. A pipe would never end."""
        return path.is_file() and path.resolve().is_relative_to(self.folder)


def key_of(path: Path) -> str:
    """Of the whole path, so that a tab that was left open cannot label a namesake in another folder."""
    return digest(str(path))
