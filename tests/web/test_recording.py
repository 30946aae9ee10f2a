"""Recording on the page, from Chromium's fake microphone."""

import io
import re
from pathlib import Path

import numpy as np
import soundfile
from pages import idle
from playwright.sync_api import expect

import respiro_tf

# Puts a gain of the test's between the microphone and the page.
VOLUME = """
const realSource = AudioContext.prototype.createMediaStreamSource;
AudioContext.prototype.createMediaStreamSource = function (stream) {
    return realSource.call(this, stream).connect(window.volume = new GainNode(this));
};
"""
BRIGHTEST = """canvas => {
    const {data} = canvas.getContext("2d").getImageData(canvas.width - 40, 0, 40, canvas.height);
    const sums = Array(canvas.height).fill(0);
    for (let n = 0; n < data.length; n += 4) sums[Math.floor(n / 160)] += data[n] + data[n + 1];
    return 2000 * (1 - sums.indexOf(Math.max(...sums)) / canvas.height);
}"""


def record(page, seconds):
    expect(page.locator("#record")).to_have_text(re.compile(rf"Stop \(([{seconds}-9]|\d\d+) s\)"))


def saved(page):
    expect(page.locator("#name")).to_have_text(re.compile(r"recording-[\d-]+\.wav"))
    with page.expect_download() as download:
        page.click("#download a")
    return soundfile.read(io.BytesIO(download.value.path().read_bytes()))


def test_a_recording_is_unprocessed_shown_live_and_stopped_from_the_keyboard(serve):
    page = serve()
    page.focus("#record")
    page.keyboard.press("Enter")
    record(page, 4)
    expect(page.locator("#live .label").first).to_be_visible()
    assert 50 < page.locator("#live canvas").evaluate(BRIGHTEST) < 700
    page.keyboard.press("Enter")
    (audio, rate), settings = saved(page), page.evaluate("microphone")
    assert not any(settings[name] for name in ("echoCancellation", "noiseSuppression", "autoGainControl"))
    power, hz = np.abs(np.fft.rfft(audio)) ** 2, np.fft.rfftfreq(len(audio), 1 / rate)
    assert len(audio) >= 4 * rate and 0.01 < audio.std() < 0.05 and 230 < hz[power.argmax()] < 640
    assert page.locator("#verdict .label").first.inner_text() == respiro_tf.load().scan(audio, rate).label
    page.reload()
    assert np.array_equal(saved(page)[0], audio)


def test_faults_are_told_at_once_and_neither_a_reload_nor_a_stopped_server_loses_a_recording(serve):
    page = serve(script=VOLUME)
    page.on("dialog", lambda dialog: dialog.accept())
    talk = {"duration": 5, "events": [], "interference": [{"start": 3, "end": 5}], "reason": None}
    page.route("**/api/live/*", lambda route: route.fulfill(json=talk))
    idle(page)
    page.keyboard.press("r")
    for gain, warning in [(1, "A voice"), (0, "No sound is coming in"), (100, "clipped")]:
        record(page, 1)
        page.evaluate(f"volume.gain.value = {gain}")
        expect(page.locator("#live .warnings")).to_contain_text(warning)
    page.unroute("**/api/live/*")
    record(page, 3)
    page.reload()
    audio, rate = saved(page)
    assert len(audio) >= 2 * rate
    page.get_by_role("button", name="discard it").click()
    expect(page.locator("#list button")).to_have_count(0)
    page.reload()
    idle(page)
    assert page.locator("#list button").count() == 0

    page.keyboard.press("r")
    record(page, 1)
    serve.stop()
    expect(page.locator("#live .warnings")).to_contain_text("The recording goes on")
    page.keyboard.press("r")
    assert len(saved(page)[0]) >= rate and "does not answer" in page.inner_text("#notes")


def test_a_model_that_is_no_detector_gets_the_picture_and_the_levels(serve):
    page = serve("--model", Path(__file__).parents[1] / "runs/format-1/model.tflite", script=VOLUME)
    page.click("#record")
    record(page, 2)
    assert 50 < page.locator("#live canvas").evaluate(BRIGHTEST) < 700
    page.evaluate("volume.gain.value = 0")
    expect(page.locator("#live .note")).to_have_text([re.compile("No sound is coming in")])
