"""Fetching a checkpoint from Hugging Face."""

import re
from dataclasses import dataclass
from pathlib import Path

from respiro_tf.errors import RespiroError

PREFIX = "hf:"
_NAME = re.compile(r"hf:(?://)?(?P<repository>[\w.-]+/[\w.-]+)(?:@(?P<revision>[\w./-]+))?")
WEIGHT_FILES = ("model.safetensors", "pytorch_model.bin")


@dataclass(frozen=True)
class HubFile:
    """`revision` is the commit that the file came from."""

    path: Path
    repository: str
    revision: str


def fetch_named(name: str) -> HubFile:
    """Fetch `hf:OWNER/NAME[@REVISION]`."""
    if not (match := _NAME.fullmatch(name)):
        raise RespiroError(f"{name}: write hf:OWNER/NAME or hf:OWNER/NAME@REVISION.")
    return fetch(match["repository"], match["revision"])


def fetch_beside(file: HubFile, name: str) -> Path:
    """Fetch another file of the same commit."""
    import huggingface_hub as hub

    try:
        return Path(hub.hf_hub_download(file.repository, name, revision=file.revision))
    except Exception as error:  # The hub raises its HTTP library's errors as well as its own.
        raise RespiroError(
            f"{name} of {file.repository} could not be fetched: {_cause(error, file.repository)}. Or put "
            "it in a folder with the weights, and give that as --weights."
        ) from error


def fetch(repository: str, revision: str | None = None) -> HubFile:
    """Download into the hub's cache, with its progress bar. A cached file is used without asking the hub."""
    import huggingface_hub as hub
    from huggingface_hub import errors

    def found(path: str) -> HubFile:
        return HubFile(
            Path(path), repository, Path(path).parent.name
        )  # The cache has a folder for each commit.

    try:
        for file in WEIGHT_FILES:
            if isinstance(cached := hub.try_to_load_from_cache(repository, file, revision=revision), str):
                return found(cached)
        for file in WEIGHT_FILES:
            try:
                return found(hub.hf_hub_download(repository, file, revision=revision))
            except errors.RemoteEntryNotFoundError:
                continue
        cause = f"it holds neither {' nor '.join(WEIGHT_FILES)}"
    except errors.RevisionNotFoundError:
        cause = f"it has no revision '{revision}'"
    except Exception as error:  # The hub raises its HTTP library's errors as well as its own.
        cause = _cause(error, repository)
    raise RespiroError(
        f"The weights of {repository} could not be fetched: {cause}. Otherwise\n"
        f"  - download https://huggingface.co/{repository}/resolve/{revision or 'main'}/{WEIGHT_FILES[0]} "
        "on another machine, and give it as --weights,\n"
        "  - name another repository with --weights hf:OWNER/NAME, or\n"
        "  - train the recipe quick or detector, which need no weights."
    )


def _cause(error: Exception, repository: str) -> str:
    """Why a download failed, and what mends that. The hub wraps most causes in one error."""
    from huggingface_hub import errors

    cause = error.__cause__ if isinstance(error, errors.LocalEntryNotFoundError) else error
    if isinstance(cause, errors.GatedRepoError):  # It is a kind of RepositoryNotFoundError.
        return (
            f"it is gated. Accept its terms at https://huggingface.co/{repository}, and run `hf auth login`"
        )
    if isinstance(cause, errors.OfflineModeIsEnabled):
        return "it is not in the cache, and offline mode is on. Unset HF_HUB_OFFLINE and TRANSFORMERS_OFFLINE"
    if isinstance(cause, errors.RepositoryNotFoundError | errors.HFValidationError):
        return "there is no such repository, or it is private. Check the name, or run `hf auth login`"
    if isinstance(cause, errors.HfHubHTTPError):
        status = cause.response.status_code
        advice = "Check your token with `hf auth whoami`" if status in (401, 403) else "Try again later"
        return f"the hub answered with status {status}. {advice}"
    return f"the hub did not answer ({type(cause or error).__name__}). Check the connection, and try again"
