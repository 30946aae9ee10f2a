"""Fetching the public corpora."""

import http.client
import logging
import shutil
import ssl
import urllib.error
import urllib.request
import zipfile
from pathlib import Path, PurePosixPath

from rich.console import Console
from rich.progress import DownloadColumn, Progress, TransferSpeedColumn

from respiro_tf.corpus.public import CORPORA, corpus_module
from respiro_tf.corpus.read import read_corpus
from respiro_tf.errors import RespiroError, suggest
from respiro_tf.files import atomic

log = logging.getLogger(__name__)

_TIMEOUT_SECONDS = 60


def download_corpus(name: str, folder: Path, *, lists_only: bool = False, mirror: str | None = None) -> None:
    """Fetch, unpack and count. Files that are already in `folder` are kept, so a second call continues."""
    if name not in CORPORA:
        raise RespiroError(f"There is no corpus '{name}'. {suggest(name, CORPORA)}")
    corpus = corpus_module(name)
    if not (source := corpus.PUBLICATION):
        raise RespiroError(f"{name} cannot be downloaded by respiro. docs/data.md says where to get it.")
    if lists_only and not source.lists:
        raise RespiroError(f"{name} has no separate lists. Leave out --lists-only.")
    log.info("%s", source.terms)
    for file in (*source.lists, *(() if lists_only else (source.archive,))):
        fetch(f"{(mirror or source.url).rstrip('/')}/{file}", folder / file)
    if lists_only:
        split, diagnoses = (folder / file for file in source.lists)
        corpus.read_diagnoses([diagnoses])
        _check_count(split, "recordings", len(corpus.read_split([split])[0]), source.recordings)
        return
    unpack(folder / source.archive, folder, keep=source.keep)
    recordings = read_corpus(folder).recordings
    _check_count(folder, "recordings", len(recordings), source.recordings)
    if source.events:
        _check_count(folder, "events", sum(len(recording.events) for recording in recordings), source.events)
    log.info("%s is complete. You may delete %s.", folder, source.archive)


def fetch(url: str, file: Path) -> None:
    """Download into `file` by way of `file.part`, which a later call resumes."""
    if file.exists():
        return None
    if not url.startswith(("http://", "https://")):
        raise RespiroError(f"{url}: a mirror's address begins with https:// or http://.")
    file.parent.mkdir(parents=True, exist_ok=True)
    part, tag = (file.with_name(file.name + suffix) for suffix in (".part", ".part-tag"))
    by_hand = f"download {url} with a browser into {file.parent} as {file.name}, and repeat this command"
    try:
        _transfer(url, part, tag)
    except urllib.error.HTTPError as error:
        if error.code != http.HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE or not part.exists():
            raise RespiroError(
                f"{url}: the server answered {error.code}. Try later, or give a --mirror."
            ) from error
        part.unlink()
        return fetch(url, file)
    except (
        urllib.error.URLError,
        http.client.HTTPException,
        ConnectionError,
        TimeoutError,
        ssl.SSLError,
    ) as error:
        cause = getattr(error, "reason", error)
        if isinstance(cause, ssl.SSLCertVerificationError):
            raise RespiroError(
                f"{url}: the server's certificate is not trusted ({cause.verify_message}). "
                f"If you trust the site, {by_hand}."
            ) from error
        raise RespiroError(
            f"{url}: the download stopped ({cause}). Repeat this command to resume it."
        ) from error
    part.replace(file)
    return tag.unlink(missing_ok=True)


def _transfer(url: str, part: Path, tag: Path) -> None:
    have = part.stat().st_size if part.exists() else 0
    headers = {"Range": f"bytes={have}-"} if have else {}
    if have and tag.exists() and tag.read_text():
        headers["If-Range"] = tag.read_text()  # A file that has changed since comes whole.
    with urllib.request.urlopen(
        urllib.request.Request(url, headers=headers), timeout=_TIMEOUT_SECONDS
    ) as answer:
        have = have if answer.status == http.HTTPStatus.PARTIAL_CONTENT else 0
        total = None if answer.length is None else have + answer.length
        tag.write_text(answer.headers.get("ETag") or answer.headers.get("Last-Modified") or "")
        log.info("%s %s", "Resuming" if have else "Fetching", url)
        console = Console(stderr=True)
        columns = (*Progress.get_default_columns(), DownloadColumn(), TransferSpeedColumn())
        with (
            part.open("ab" if have else "wb") as out,
            Progress(*columns, console=console, disable=not console.is_terminal) as bar,
        ):
            task = bar.add_task("", total=total, completed=have)
            while block := answer.read1(2**16):
                out.write(block)
                bar.advance(task, len(block))
    if total is not None and part.stat().st_size < total:
        raise ConnectionError(f"{part.stat().st_size:,} of {total:,} bytes came")


def unpack(archive: Path, folder: Path, *, keep: str | None = None) -> None:
    """Unpack plain files below `folder`, leaving those that exist. Refuse an archive that reaches out."""
    try:
        with zipfile.ZipFile(archive) as packed:
            targets = {}
            for member in packed.infolist():
                names = PurePosixPath(member.filename.replace("\\", "/")).parts
                if member.is_dir() or (keep and keep not in names):
                    continue
                target = folder.joinpath(*(names[names.index(keep) + 1 :] if keep else names))
                if not target.resolve().is_relative_to(folder.resolve()):
                    raise RespiroError(
                        f"{archive}: '{member.filename}' would land outside {folder}. Nothing was unpacked."
                    )
                if not target.exists():
                    targets[target] = member
            if (needed := sum(member.file_size for member in targets.values())) > shutil.disk_usage(
                folder
            ).free:
                raise RespiroError(
                    f"{archive}: unpacking needs {needed / 1e9:.1f} GB. Free some space, and repeat."
                )
            log.info("Unpacking %d files", len(targets))
            for target, member in targets.items():
                with (
                    atomic(target, durable=False) as scratch,
                    packed.open(member) as source,
                    scratch.open("wb") as out,
                ):
                    shutil.copyfileobj(source, out)
    except zipfile.BadZipFile as error:
        raise RespiroError(f"{archive}: is damaged ({error}). Delete it, and repeat this command.") from error


def _check_count(place: Path, what: str, found: int, expected: int) -> None:
    if found != expected:
        raise RespiroError(
            f"{place}: has {found:,} {what}, and the published set has {expected:,}. The files are kept; "
            "`respiro data inspect` tells what is amiss."
        )
