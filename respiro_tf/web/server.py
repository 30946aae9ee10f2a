"""Starting and stopping the server."""

import errno
import logging
import socket
import webbrowser
from contextlib import nullcontext, suppress
from pathlib import Path
from threading import Thread

import uvicorn

from respiro_tf.errors import RespiroError
from respiro_tf.inference.classifier import Classifier, warm_up
from respiro_tf.runs.card import NOTICE
from respiro_tf.web.app import make_app
from respiro_tf.web.folder_manifest import find_manifest
from respiro_tf.web.recordings import Recordings
from respiro_tf.web.reviews import Reviews
from respiro_tf.web.scratch import clear_leftovers

log = logging.getLogger(__name__)

_HOST = "127.0.0.1"
# A browser remembers the leave to use the microphone by port, so the same one is tried first.
_USUAL_PORT = 8642


def run_server(classifier: Classifier, folder: Path | None, *, port: int | None, browser: bool) -> None:
    """`respiro_tf.serve`, for a model that is already found."""
    if folder and not folder.is_dir():
        problem = "is a file" if folder.exists() else "no such folder"
        raise RespiroError(
            f"{folder}: {problem}. Give a folder of recordings, or none to drop files on the page."
        )
    served = (Recordings(folder, classifier), Reviews(find_manifest(folder.resolve()))) if folder else None
    clear_leftovers(served[1].path if served else None)
    warm_up(classifier)
    config = uvicorn.Config(
        make_app(classifier, served),
        log_config=None,
        log_level="error",
        lifespan="off",
        ws="none",
        proxy_headers=False,
    )
    with (
        _listen(port) as listener,
        served[0].analysing() if served else nullcontext(),
        suppress(KeyboardInterrupt),
    ):
        if served:
            log.info("Corrections are saved to %s.", served[1].path)
        log.info("%s\nOpen this address in a browser. Ctrl-C stops the server.", NOTICE)
        address = f"http://{_HOST}:{listener.getsockname()[1]}/"
        print(address, flush=True)
        if browser:  # Opening one may wait for as long as it runs.
            Thread(target=webbrowser.open, args=[address], daemon=True).start()
        uvicorn.Server(config).run([listener])


def _listen(port: int | None) -> socket.socket:
    try:
        listener = socket.create_server((_HOST, _USUAL_PORT if port is None else port))
    except (OSError, OverflowError) as error:
        if port is None:
            return _listen(0)
        cause = "is in use" if getattr(error, "errno", None) == errno.EADDRINUSE else "cannot be opened"
        raise RespiroError(f"Port {port} {cause}. Choose another --port, or leave it out.") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # Or each small answer waits 40 ms.
    return listener
