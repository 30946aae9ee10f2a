"""A real `respiro serve`, and its page in headless Chromium."""

import re
import signal
import subprocess
from contextlib import ExitStack

import pytest
from helpers import RESPIRO, write_breaths
from playwright.sync_api import expect

expect.set_options(timeout=60_000)

# Notes what the page asks of the microphone, and what it sends to the speakers.
SPY = """
const after = (kind, method, note) => {
    const real = kind.prototype[method];
    kind.prototype[method] = function (...values) {
        const result = real.apply(this, values);
        note(this, values, result);
        return result;
    };
};
after(AudioContext, "createMediaStreamSource", (_, [stream]) => {
    window.microphone = stream.getAudioTracks()[0].getSettings();
});
after(AudioBufferSourceNode, "start", (_, values) => window.played = values);
after(GainNode, "connect", node => window.gainNode = node);
"""


@pytest.fixture(scope="module")
def browser(launch_browser, tmp_path_factory):
    """Its microphone hears a wheeze in every breath."""
    heard = write_breaths(tmp_path_factory.mktemp("microphone") / "chest.wav", "wwww")
    fake = ["--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream"]
    return launch_browser(*fake, f"--use-file-for-fake-audio-capture={heard}")


@pytest.fixture
def serve(browser):
    """Starts a server, and opens its page. Neither may complain, and Ctrl-C must end it."""
    trouble, servers = [], []

    def launch(words, port):
        command = [*RESPIRO, "serve", *words, "--port", port, "--no-browser"]
        servers.append(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True))
        address = servers[-1].stdout.readline().strip()
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+/", address)
        return address

    def stop():
        server = servers.pop()
        server.send_signal(signal.SIGINT)
        errors = server.communicate(timeout=60)[1]
        assert "Traceback" not in errors and server.returncode == 0, errors

    def start(*words, script=""):
        stack.callback(lambda: servers and stop())
        address = launch(words, "0")
        context = stack.enter_context(browser.new_context(viewport={"width": 1280, "height": 1000}))
        context.set_default_timeout(60_000)
        context.add_init_script(SPY + script)
        context.on("weberror", lambda error: trouble.append(error.error))
        # A refusal or a stopped server is logged by the browser itself.
        context.on(
            "console", lambda m: re.search(r"status of 4(09|22)|net::ERR", m.text) or trouble.append(m.text)
        )
        context.on(
            "request", lambda r: r.url.startswith((address, "data:", "blob:")) or trouble.append(r.url)
        )
        start.stop, start.again = stop, lambda: launch(words, address.split(":")[-1].strip("/"))
        page = context.new_page()
        page.goto(address)
        return page

    with ExitStack() as stack:
        yield start
    assert not trouble
