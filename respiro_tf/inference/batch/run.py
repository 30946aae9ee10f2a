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

from respiro_tf.corpus.discovery.sites import Listed
from respiro_tf.detection.timeline import UNUSABLE
from respiro_tf.errors import RespiroError, some
from respiro_tf.files import only_writer
from respiro_tf.inference.batch.pool import map_files
from respiro_tf.inference.batch.progress import progress
from respiro_tf.inference.batch.results_file import ResultsFile, Written
from respiro_tf.inference.classifier import Classifier, stored_model, warm_up
from respiro_tf.inference.patients import patient_entries
from respiro_tf.inference.predict import model_mark, site_entries

log = logging.getLogger(__name__)

Result = dict[str, Any]


def predict_files(
    classifier: Classifier,
    files: Sequence[Listed],
    out: Path | None,
    *,
    resume: bool,
    overwrite: bool,
    events: bool,
    device: str | None,
    channel: int | None,
    by: str,
    clips: Path | None,
    each: Callable[[Result], object] | None,
) -> dict[str, Any]:
    """`respiro_tf.predict_batch`, for files that are already listed."""

    def analyse(own: Sequence[Listed]) -> Generator[list[Result], None, None]:
        return map_files(classifier, partial(site_entries, events=events, device=device, mark=mark), own)

    mark = model_mark(classifier, events, device, channel)
    results = ResultsFile(out, classifier.labels, mark) if out else None
    if by not in ("recording", "patient"):
        raise RespiroError(f"Answers are by recording or by patient, found '{by}'.")
    if resume and (clips or by == "patient"):
        raise RespiroError("--clips and --by patient would lack the files that are done. Leave out --resume.")
    _check_target(out, resume=resume, overwrite=overwrite)
    tally, listeners = _Tally(classifier.labels), [each] if each else []
    kept: list[Result] = []
    if clips:
        from respiro_tf.inference.batch.clips import ClipFolder

        listeners.append(ClipFolder(clips).write)
    if by == "patient":
        listeners.append(kept.append)
        if nameless := [listed.file for listed in files if not listed.patient]:
            log.warning(
                "These files name no patient, so each stands alone: %s. Give a manifest with the columns "
                "path and patient.",
                some(nameless),
            )
    warm_up(classifier)
    with ExitStack() as stack:
        if results:
            stack.enter_context(only_writer(results.path))
        if results and by == "recording":
            if resume and results.path.exists():
                files = _resume(results, files, analyse, tally)
            else:
                results.keep([])
            listeners.append(stack.enter_context(results.appending()))
        advance = stack.enter_context(progress("Analysing", tally.files + len(files), done=tally.files))
        for entries in stack.enter_context(closing(analyse(files))):
            for entry in entries:
                for listener in listeners:
                    listener(entry)
                tally.add(Written.of(entry))
            advance()
        if by == "recording":
            return tally.summary()
        patients = patient_entries(kept, stored_model(classifier).card)
        if results:
            results.write_patients(patients)
    return tally.summary() | {"patients": patients}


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
    files: Sequence[Listed],
    analyse: Callable[[Sequence[Listed]], Generator[list[Result], None, None]],
    tally: "_Tally",
) -> list[Listed]:
    """Count what the file holds, cut it back to what is whole, and return the files that are left."""
    written, given = results.read(), {identity_of(listed.file): listed.file for listed in files}
    if others := [recording.file for recording in written if identity_of(recording.file) not in given]:
        if len(others) == len(written):
            raise RespiroError(
                f"{results.path}: holds other recordings, such as {others[0]}. Repeat the first command "
                "from the same folder, or choose another --out."
            )
        log.warning("%s also holds recordings that were not given: %s.", results.path, some(others))
    if written and identity_of(written[-1].file) in given:
        last = written.pop()  # Nothing shows that all of its rows arrived, or all of its channels.
        while written and written[-1].file == last.file and (written[-1].channel or 0) < (last.channel or 0):
            last = written.pop()
    # A disk may have come back, or a file been copied again.
    failed = [r for r in written if r.failure and identity_of(r.file) in given]
    retried = analyse([Listed(given[identity_of(r.file)], channel=r.channel) for r in failed])
    mended: set[Written] = {r for r, entries in zip(failed, retried, strict=True) if entries[0]["duration"]}
    results.keep(written, without=mended)
    done: Counter[tuple[str, int | None]] = Counter()
    first: dict[str, int | None] = {}  # A file that was split into its channels is counted by the first.
    for recording in written:
        if recording not in mended:
            done[identity := identity_of(recording.file), recording.channel] += 1
            first.setdefault(identity, recording.channel)
            tally.add(recording)
    log.info("Resuming %s. Files that are done: %s.", results.path, f"{tally.files:,}")
    left = []
    for listed in files:
        key = (identity := identity_of(listed.file)), listed.channel or first.get(identity)
        done[key] -= 1
        left += [listed] * (done[key] < 0)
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

    def add(self, recording: Written) -> None:
        self.files += 1
        self._uncertain += recording.uncertain
        self._verdicts[recording.label] += 1
        if recording.failure:
            self._failed.append({"file": recording.file, "reason": recording.failure})

    def summary(self) -> dict[str, Any]:
        return {
            "files": self.files,
            "verdicts": dict(self._verdicts),
            "uncertain": self._uncertain,
            "failed": self._failed,
        }
