"""Embedding the windows of audio files."""

import logging
import zipfile
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from respiro_tf.audio.decode import open_audio
from respiro_tf.errors import RespiroError
from respiro_tf.files import atomic, only_writer
from respiro_tf.inference.batch.pool import map_files
from respiro_tf.inference.batch.progress import progress
from respiro_tf.inference.classifier import Classifier, embed_clips, stored_model
from respiro_tf.inference.predict import check_not_a_folder
from respiro_tf.inference.windows import Windows, hear_windows, why_unusable

log = logging.getLogger(__name__)


def embed_files(
    classifier: Classifier,
    files: Sequence[str],
    out: Path | None,
    *,
    overwrite: bool,
    on_error: Callable[[RespiroError], object] | None,
) -> dict[str, np.ndarray]:
    """`respiro_tf.embed`, for files that are already listed."""
    if out:
        _check_target(out, overwrite=overwrite)
    settings = stored_model(classifier).card.scan
    # This also tells of a model that cannot embed, once and before any file is read.
    embeddings = [embed_clips(classifier, [np.zeros(classifier.sample_rate, np.float32)])[:0]]
    names: list[str] = []
    starts = [np.zeros(0)]
    with progress("Embedding", len(files)) as advance, closing(map_files(classifier, _hear, files)) as heard:
        for name, windows in zip(files, heard, strict=True):
            if isinstance(windows, RespiroError):
                if not on_error:
                    raise windows
                on_error(windows)
            elif reason := why_unusable(windows.duration, settings, silent=not len(windows.starts)):
                log.warning("%s: has no rows. %s", name, reason)
            else:
                names += [name] * len(windows.starts)
                starts.append(windows.starts)
                embeddings.append(windows.probabilities)
            advance()
    arrays = {
        "file": np.array(names, str),
        "start": (start := np.concatenate(starts)),
        "end": start + settings.window_seconds,
        "embedding": np.concatenate(embeddings),
    }
    if out and names:
        _write(out, arrays)
    return arrays


def _hear(classifier: Classifier, name: str) -> Windows | RespiroError:
    """The scan's windows, with embeddings in the place of probabilities."""
    try:
        check_not_a_folder(Path(name))
        with open_audio(Path(name)) as file:
            windows = hear_windows(
                file.blocks(),
                file.rate,
                lambda clips: embed_clips(classifier, clips),
                model_rate=classifier.sample_rate,
                settings=stored_model(classifier).card.scan,
            )
            for warning in [*file.warnings, *file.meter.warnings]:
                log.warning("%s: %s", name, warning)
    except RespiroError as error:
        return error
    return windows


def _write(out: Path, arrays: dict[str, np.ndarray]) -> None:
    """`np.savez` takes no array named `file`."""
    with atomic(out) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def _check_target(out: Path, *, overwrite: bool) -> None:
    if out.suffix.lower() != ".npz" or out.is_dir():
        raise RespiroError(f"{out}: --out is a file whose name ends in .npz.")
    if out.exists() and not overwrite:
        raise RespiroError(f"{out}: already exists. Choose another --out, or add --overwrite.")
    with only_writer(out):
        pass  # A folder that takes no file is told now, and not after the work.
