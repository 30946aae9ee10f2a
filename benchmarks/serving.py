"""Opening the page of `respiro serve` in headless Chromium."""

import shutil
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from benchmarks.speed.timing import RESPIRO


@contextmanager
def blank_page(*, width: int = 1280, height: int = 800) -> Iterator[Page]:
    offline = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=offline)
        yield browser.new_page(viewport={"width": width, "height": height})


@contextmanager
def served(folder: Path) -> Iterator[str]:
    """Yield the address, as soon as it is printed."""
    command = [*RESPIRO, "serve", folder, "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.send_signal(signal.SIGINT)
