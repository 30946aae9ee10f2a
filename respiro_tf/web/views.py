"""What the page shows of one recording."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from respiro_tf.inference.classifier import Classifier
from respiro_tf.inference.predict import file_entry
from respiro_tf.report.media import LONGEST_SECONDS, opening, sound_uri, spectrogram_uri

# Of ten minutes, a column for every 20 ms, so that zooming in shows crackles.
_MOST_COLUMNS = 30_000


def named_entry(classifier: Classifier, path: Path, name: str) -> dict[str, Any]:
    """The entry that `predict --json` would give, had the file been given as `name`."""
    entry = file_entry(classifier, path)
    return entry | {"file": name, "reason": entry["reason"] and entry["reason"].replace(str(path), name)}


def view(classifier: Classifier, path: Path, name: str, *, channel: int | None = None) -> dict[str, Any]:
    """The `entry`; and if the file can be read, the `picture` and the `sound` of its first `seconds`."""
    entry = named_entry(classifier, path, name)
    if entry["duration"] is None:
        return {"entry": entry}
    samples = opening(path, channel=channel)
    return {
        "entry": entry,
        "seconds": min(entry["duration"], LONGEST_SECONDS),
        "picture": spectrogram_uri(samples, width=_MOST_COLUMNS),
        "sound": sound_uri(samples),
    }


@contextmanager
def borrowed(upload: BinaryIO) -> Iterator[Path]:
    """An upload as a file that only this user can read, and that is deleted before the answer is sent."""
    with tempfile.TemporaryDirectory(prefix="respiro-") as folder:
        with (path := Path(folder, "upload")).open("wb") as file:
            shutil.copyfileobj(upload, file)
        yield path
