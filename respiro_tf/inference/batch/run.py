"""Analysing many files, into a file that can be resumed."""

import logging
import os
import unicodedata
from collections import Counter
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

from respiro_tf.detection.timeline import UNUSABLE
from respiro_tf.errors import RespiroError, some
from respiro_tf.files import only_writer
from respiro_tf.inference.batch.pool import map_files
from respiro_tf.inference.batch.progress import progress
from respiro_tf.inference.batch.results_file import ResultsFile, Written
from respiro_tf.inference.classifier import Classifier, warm_up
from respiro_tf.inference.predict import file_entry, model_mark

log = logging.getLogger(__name__)

Result = dict[str, Any]


def predict_files(
    classifier: Classifier,
    files: Sequence[str],
    out: Path | None,
    *,
    resume: bool,
    overwrite: bool,
    events: bool,
    device: str | None,
    each: Callable[[Result], object] | None,
) -> dict[str, Any]:
    """`respiro_tf.predict_batch`, for files that are already listed."""

    def analyse(names: Sequence[str]) -> Generator[Result, None, None]:
        return map_files(classifier, partial(file_entry, events=events, device=device), names)

    mark = model_mark(classifier, events, device)
    results = ResultsFile(out, classifier.labels, mark) if out else None
    _check_target(out, resume=resume, overwrite=overwrite)
    warm_up(classifier)
    tally, listeners = _Tally(classifier.labels), [each] if each else []
    with ExitStack() as stack:
        if results:
            stack.enter_context(only_writer(results.path))
            if resume and results.path.exists():
                files = _resume(results, files, analyse, tally)
            else:
                results.keep([])
            listeners.append(stack.enter_context(results.appending()))
        advance = stack.enter_context(progress("Analysing", tally.files + len(files), done=tally.files))
        for entry in stack.enter_context(closing(analyse(files))):
            for listener in listeners:
                listener(entry)
            failure = entry["reason"] if entry["duration"] is None else None
            tally.add(entry["file"], entry["label"], entry["uncertain"], failure)
            advance()
    return tally.summary()


def _check_target(out: Path | None, *, resume: bool, overwrite: bool) -> None:
    if resume and overwrite:
        raise RespiroError("Give --resume or --overwrite, not both.")
    if not out and (resume or overwrite):
        raise RespiroError("--resume and --overwrite are about the file of --out. Give --out FILE too.")
    if out and out.exists() and not (resume or overwrite):
        raise RespiroError(
            f"{out}: already exists. Add --resume to go on with it, or --overwrite, or choose another --out."
        )


def _resume(
    results: ResultsFile,
    files: Sequence[str],
    analyse: Callable[[Sequence[str]], Generator[Result, None, None]],
    tally: "_Tally",
) -> list[str]:
    """Count what the file holds, cut it back to what is whole, and return the files that are left."""
    written, given = results.read(), {identity_of(name): name for name in files}
    if others := [recording.file for recording in written if identity_of(recording.file) not in given]:
        if len(others) == len(written):
            raise RespiroError(
                f"{results.path}: holds other recordings, such as {others[0]}. Repeat the first command "
                "from the same folder, or choose another --out."
            )
        log.warning("%s also holds recordings that were not given: %s.", results.path, some(others))
    if written and identity_of(written[-1].file) in given:
        written.pop()  # Nothing shows that all of its rows arrived.
    # A disk may have come back, or a file been copied again.
    failed = [r for r in written if r.failure and identity_of(r.file) in given]
    retried = analyse([given[identity_of(recording.file)] for recording in failed])
    mended: set[Written] = {r for r, entry in zip(failed, retried, strict=True) if entry["duration"]}
    results.keep(written, without=mended)
    done: Counter[str] = Counter()
    for recording in written:
        if recording not in mended:
            done[identity_of(recording.file)] += 1
            tally.add(recording.file, recording.label, recording.uncertain, recording.failure)
    log.info("Resuming %s. Files that are done: %s.", results.path, f"{tally.files:,}")
    left = []
    for name in files:
        done[identity := identity_of(name)] -= 1
        left += [name] * (done[identity] < 0)
    return left


def identity_of(name: str) -> str:
    """The same for `ward/a.wav` and its absolute path, and for every spelling of a name in UTF-8."""
    text = unicodedata.normalize("NFC", name.encode(errors="backslashreplace").decode())
    return os.path.abspath(text)  # noqa: PTH100


class _Tally:
    def __init__(self, labels: Sequence[str]) -> None:
        self.files = self._uncertain = 0
        self._verdicts = Counter(dict.fromkeys([*labels, UNUSABLE], 0))
        self._failed: list[dict[str, str]] = []

    def add(self, file: str, label: str, uncertain: bool, failure: str | None) -> None:
        self.files += 1
        self._uncertain += uncertain
        self._verdicts[label] += 1
        if failure:
            self._failed.append({"file": file, "reason": failure})

    def summary(self) -> dict[str, Any]:
        return {
            "files": self.files,
            "verdicts": dict(self._verdicts),
            "uncertain": self._uncertain,
            "failed": self._failed,
        }
