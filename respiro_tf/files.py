"""Our own files: atomic writes, JSON, CSV and content digests."""

import csv
import hashlib
import io
import json
import math
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any

from respiro_tf.errors import RespiroError

_FORMULA = tuple("=+-@\t\r")


@contextmanager
def atomic(path: Path, *, durable: bool = True) -> Iterator[Path]:
    """Yield a scratch path for a file or folder, which replaces `path` only if the block succeeds.

    `durable` also flushes a file to the disk first, so that a power cut cannot leave it empty.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".partial-{uuid.uuid4().hex[:12]}{path.suffix}")
    displaced = scratch.with_name(f"{scratch.name}.old")
    try:
        yield scratch
        if durable and scratch.is_file():
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
        if scratch.is_dir() and path.is_dir():
            path.replace(displaced)  # A rename cannot land on a folder that holds anything.
        scratch.replace(path)
        remove(displaced)
    except OSError as error:
        if scratch.name in str(error.filename):  # The user knows nothing of that name.
            raise OSError(error.errno, error.strerror, str(path)) from error
        raise
    finally:
        with suppress(OSError):
            remove(scratch)


def check_writable(path: Path) -> None:
    """Refuse now, and not after the work, a file or folder that cannot be made or added to."""
    folder = next(place for place in (path, *path.absolute().parents) if os.path.isdir(place))  # noqa: PTH112
    try:
        tempfile.TemporaryFile(dir=folder, prefix=".").close()
    except OSError as error:
        raise RespiroError(f"{path}: cannot be written: {error.strerror}. Choose another place.") from error


@contextmanager
def only_writer(path: Path, *, wait_seconds: float = 0) -> Iterator[None]:
    """Keep our other processes from writing a file. A killed one's claim ends with it."""
    import filelock  # Slow to import, and `--help` needs none.

    real = Path(os.path.realpath(path))  # A link is another name for the same file.
    lock = real.with_name(f".{real.name}.lock")
    try:
        held = filelock.FileLock(lock).acquire(timeout=wait_seconds)
    except filelock.Timeout:
        raise RespiroError(f"{path}: another process is writing it. Wait for that one, or stop it.") from None
    except OSError as error:
        raise RespiroError(f"{path}: cannot be written: {error.strerror}.") from error
    with held:
        try:
            yield
        finally:
            with suppress(OSError):  # Windows removes it on release, and not before.
                lock.unlink()


def expand_home(path: str | os.PathLike[str]) -> Path:
    """Expand `~`. `Path.expanduser` would raise on a file named `~a.wav`."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def short_names(files: list[Path]) -> list[str]:
    """The ends of the paths, with as few folders as tell them apart."""
    paths, depth = [Path(os.path.abspath(file)).parts for file in files], 1  # noqa: PTH100  (drops `..`)
    while len({parts[-depth:] for parts in paths}) < len(set(paths)):
        depth += 1
    return [Path(*parts[-depth:]).as_posix() for parts in paths]


def remove(path: Path) -> None:
    """Delete a file or folder, if it is there."""
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")


def write_json(path: Path, value: Any) -> None:
    write_text(path, json.dumps(value, indent=2, allow_nan=False) + "\n")


def digest(*values: Any) -> str:
    """Return a short, stable digest of JSON-serialisable values."""
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()[:16]


def file_digest(path: Path) -> str:
    """Return a short digest of a file's content, reading it again only when it has changed."""
    status = path.stat()
    return _file_digest(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@cache
def _file_digest(path: Path, *_version: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:24]


def read_json(path: Path) -> Any:
    """Read a JSON file that we wrote."""
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise RespiroError(f"{path}: cannot be read: {error.strerror}.") from error
    except ValueError as error:
        raise RespiroError(f"{path}: is damaged ({error}). Restore it from a copy.") from error


def csv_text(rows: Iterable[Mapping[str, Any]]) -> str:
    """Format rows as CSV, under a header that has every row's names."""
    rows = list(rows)
    names = list(dict.fromkeys(name for row in rows for name in row))
    return csv_lines([names, *([row.get(name) for name in names] for row in rows)])


def csv_lines(rows: Iterable[Iterable[Any]]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. `None` and NaN are empty."""

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return f"'{value}" if value.startswith(_FORMULA) else value
        return None if isinstance(value, Real) and math.isnan(value) else value

    def line(row: Iterable[Any]) -> str:
        text = io.StringIO()
        csv.writer(text).writerow(map(cell, row))  # It quotes only the line breaks that end its own rows.
        return text.getvalue().removesuffix("\r\n") + "\n"

    return "".join(map(line, rows))


def plain_cell(cell: str) -> str:
    """A cell of `csv_lines`, without its apostrophe."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA) else cell


def read_csv(path: Path) -> list[dict[str, str]]:
    """Read what `csv_text` wrote."""
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        header, *rows = [[plain_cell(cell) for cell in row] for row in csv.reader(file) if row] or [[]]
    return [dict(zip(header, row, strict=False)) for row in rows]
