"""What the page has saved, in a hidden file beside the manifest, where no editor will save over it."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from respiro_tf.errors import RespiroError
from respiro_tf.files import write_text

_SPARE_BYTES = 10**6


class Saved(NamedTuple):
    """A recording's rows. One that is not reviewed has none, so only the ledger holds its patient."""

    rows: list[dict[str, str]]
    patient: str
    version: str


class Ledger:
    """A line of JSON for each save, of which a recording's last counts. Write under the manifest's lock."""

    def __init__(self, manifest: Path) -> None:
        self.saved: dict[Path, Saved] = {}
        self._path = manifest.with_name(f".{manifest.name}.saved")
        self._read: tuple[int, int] | None = None

    def refresh(self) -> bool:
        """Read what another server has written, and return whether there was any."""
        if (state := self._state()) == self._read:
            return False
        self.saved, self._read = {}, state
        with suppress(OSError):
            for line in self._path.read_bytes().splitlines():
                with suppress(ValueError, TypeError):  # A kill may have cut a line short.
                    name, *saved = json.loads(line)
                    self.saved[self._path.parent / name] = Saved(*saved)
        return True

    def add(self, saved: Mapping[Path, Saved]) -> None:
        try:
            with self._path.open("a", encoding="utf-8") as file:
                file.write(self._lines(saved))
                file.flush()
                os.fsync(file.fileno())
                size = file.tell()
            self.saved |= saved
            has_grown = size // _SPARE_BYTES > (self._read or (0, 0))[0] // _SPARE_BYTES
            if has_grown:
                write_text(self._path, self._lines(self.saved))
        except OSError as error:
            raise RespiroError(f"{self._path}: cannot be written: {error.strerror}.") from error
        self._read = self._state()

    def _lines(self, saved: Mapping[Path, Saved]) -> str:
        folder = self._path.parent
        return "".join(
            f"\n{json.dumps([os.path.relpath(file, folder), *own])}" for file, own in saved.items()
        )

    def _state(self) -> tuple[int, int] | None:
        with suppress(OSError):
            status = self._path.stat()
            return status.st_size, status.st_mtime_ns
        return None
