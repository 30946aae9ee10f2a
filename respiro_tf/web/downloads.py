"""The files that the page offers: the report, the table and label files."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from respiro_tf.corpus.labels import WRITTEN, format_module
from respiro_tf.corpus.labels.track import Labelled
from respiro_tf.corpus.types import Stated
from respiro_tf.errors import RespiroError, suggest
from respiro_tf.inference.batch.label_folder import label_text
from respiro_tf.inference.batch.rows import csv_entry, csv_header
from respiro_tf.inference.classifier import Classifier
from respiro_tf.report.recordings import write_recordings_report
from respiro_tf.web.recordings import Recordings
from respiro_tf.web.reviews import Reviews
from respiro_tf.web.scratch import scratch_folder

FORMS = ("report", "table", *WRITTEN)
# A report holds its recordings' pictures and sound.
_MOST_REPORTED = 200


class Chosen(NamedTuple):
    """A recording's audio, the model's entry under its name on the page, and the user's labels if any."""

    path: Path
    entry: dict[str, Any]
    reviewed: tuple[Stated, ...] = ()


def chosen_in_folder(recordings: Recordings, reviews: Reviews, keys: Sequence[str]) -> Iterator[Chosen]:
    """The manifest's patient and site go before those that a file's name suggests."""
    paths = [recordings.find(key).path for key in keys]
    for key, path, review in zip(keys, paths, reviews.of_files(paths), strict=True):
        known = {name: value for name in ("patient", "site") if (value := getattr(review, name))}
        yield Chosen(path, recordings.entry(key) | known, review.events)


def check_download(form: str, count: int) -> None:
    if form not in FORMS:
        raise RespiroError(f"There is no download '{form}'. {suggest(form, FORMS)}")
    if not count:
        raise RespiroError("There is no recording to download.")
    if form == "report" and count > _MOST_REPORTED:
        raise RespiroError(f"A report holds at most {_MOST_REPORTED} recordings. Filter the list first.")


def download(classifier: Classifier, form: str, chosen: Sequence[Chosen]) -> tuple[str, bytes]:
    """A file's name and content. Label files have the user's labels, and the others the model's answers."""
    stem = PurePosixPath(chosen[0].entry["file"]).stem if len(chosen) == 1 else "recordings"
    if form == "report":
        with scratch_folder() as folder:
            entries = [one.entry | {"file": str(one.path)} for one in chosen]
            write_recordings_report(classifier, entries, folder / "report.html", explain=False, device=None)
            return f"{stem}.html", (folder / "report.html").read_bytes()
    if form == "table":
        rows = "".join(csv_entry(one.entry, classifier.labels) for one in chosen)
        return f"{stem}.csv", (csv_header(classifier.labels) + rows).encode(errors="backslashreplace")
    suffix = format_module(form).SUFFIXES[0]
    if len(chosen) == 1:
        return stem + suffix, _labels(chosen[0], form)
    content, taken = io.BytesIO(), set[str]()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for one in chosen:
            file = PurePosixPath(one.entry["file"].encode(errors="replace").decode())
            name = str(file.parent / file.stem)
            while name.lower() in taken:  # Such as a.wav beside a.flac.
                name += file.suffix or "_"
            taken.add(name.lower())
            archive.writestr(name + suffix, _labels(one, form))
    return f"{form}-labels.zip", content.getvalue()


def _labels(one: Chosen, form: str) -> bytes:
    if one.reviewed and one.entry["duration"]:
        text = format_module(form).write(
            [Labelled(Path(one.entry["file"]), one.entry["duration"], one.reviewed)]
        )
    else:
        text = label_text(one.entry, form)
    return text.encode(errors="backslashreplace")
