"""The server's temporary files, and clearing those that a killed server has left."""

import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import filelock

from respiro_tf.errors import RespiroError
from respiro_tf.files import only_writer

_PREFIX, _CLAIM = "respiro-page-", ".claim"
# A half-written table that is younger than this may be another command's, still in use.
_ABANDONED_SECONDS = 10


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A folder that only this user can read. Its claim ends with the process, however that ends."""
    with tempfile.TemporaryDirectory(prefix=_PREFIX) as folder, filelock.FileLock(Path(folder, _CLAIM)):
        yield Path(folder)


@contextmanager
def borrowed(upload: BinaryIO, name: str = "upload") -> Iterator[Path]:
    """An upload as a file, which is deleted before the answer is sent."""
    plain = "".join(c if c.isalnum() or c in " .-" else "_" for c in name[-60:]).strip(" .")
    with scratch_folder() as folder:
        with (path := folder / (plain or "upload")).open("wb") as file:
            shutil.copyfileobj(upload, file)
        yield path


def clear_leftovers(manifest: Path | None) -> None:
    for claim in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*/{_CLAIM}"):
        with suppress(OSError):  # It is claimed, or another user's.
            if not claim.parent.is_symlink():
                filelock.FileLock(claim).acquire(timeout=0).lock.release()
                shutil.rmtree(claim.parent)
    if manifest:
        with suppress(OSError, RespiroError), only_writer(manifest):
            for file in manifest.parent.glob(f".partial-{'[0-9a-f]' * 12}{manifest.suffix}"):
                if time.time() - file.stat().st_mtime > _ABANDONED_SECONDS:
                    file.unlink()
