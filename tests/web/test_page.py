"""The page, in headless Chromium, against a real `respiro serve`."""

import csv
import io
import re
import signal
import subprocess
from contextlib import ExitStack

import numpy as np
import pytest
import soundfile
from helpers import RESPIRO, write_breaths
from playwright.sync_api import expect

import respiro_tf

expect.set_options(timeout=30_000)

DROP = """([name, bytes]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
}"""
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

    def start(*words):
        command = [*RESPIRO, "serve", *words, "--port", "0", "--no-browser"]
        servers.append(
            server := subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        )
        stack.callback(server.send_signal, signal.SIGINT)
        address = server.stdout.readline().strip()
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+/", address)
        context = stack.enter_context(browser.new_context(viewport={"width": 1280, "height": 900}))
        context.add_init_script(SPY)
        context.on("weberror", lambda error: trouble.append(error.error))
        context.on("console", lambda message: "409" in message.text or trouble.append(message.text))
        context.on(
            "request", lambda r: r.url.startswith((address, "data:", "blob:")) or trouble.append(r.url)
        )
        page = context.new_page()
        page.goto(address)
        return page

    with ExitStack() as stack:
        yield start
    for server in servers:
        assert ("Traceback" in server.communicate(timeout=60)[1], server.returncode) == (False, 0)
    assert not trouble


def idle(page):
    expect(page.locator("main")).to_have_attribute("data-waiting", "0")


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
    idle(page)


def drag(page, start, end, *, seconds, y=60):
    box = page.locator("#stage img").bounding_box()
    for act, time in ((page.mouse.down, start), (page.mouse.up, end)):
        page.mouse.move(box["x"] + box["width"] * time / seconds, box["y"] + y, steps=3)
        act()
    idle(page)


def rows(folder):
    with (folder / "manifest.csv").open(encoding="utf-8", newline="") as file:
        return [
            tuple(float(c) if re.fullmatch(r"[\d.]+", c) else c for c in row) for row in csv.reader(file)
        ][1:]


def near(*cells):
    return tuple(cell if isinstance(cell, str) else pytest.approx(cell, abs=0.02) for cell in cells)


def test_a_dropped_file_is_shown_and_played_and_its_name_stays_text(serve, tmp_path):
    file, name = write_breaths(tmp_path / "a.wav", "wnw"), "<img src=x onerror=alert(1)> & co.wav"
    entry, page = respiro_tf.predict(respiro_tf.load(), file), serve()
    assert "not a medical device" in page.inner_text("header")
    page.evaluate(DROP, [name, list(file.read_bytes())])
    expect(page.locator("#name")).to_have_text(name)
    assert page.locator("#verdict .label").first.inner_text() == entry["label"]
    assert page.locator(".mark .name").all_inner_texts() == [event["label"] for event in entry["events"]]
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 1000)") == [True]
    assert "too low for laptop speakers" in page.inner_text("#sound") and page.is_hidden("#review")
    page.fill("#gain", "18")
    page.locator(".mark .name").last.click()
    idle(page)
    start, end = entry["events"][-1]["start"], entry["events"][-1]["end"]
    assert page.evaluate("[...played, gainNode.gain.value]") == pytest.approx(
        [0, start, end - start, 7.943], 1e-3
    )
    expect(page.locator("#clock")).to_have_text(f"{end:.1f} s")

    (tmp_path / "notes.wav").write_text("no audio")
    page.set_input_files("#files", [tmp_path / "notes.wav", file])
    expect(page.locator("#notes")).to_contain_text("notes.wav: is not audio")
    expect(page.locator("#list .label")).to_have_text([entry["label"], "unusable", entry["label"]])


def test_a_recording_is_unprocessed_and_can_be_saved(serve):
    page = serve()
    page.click("#record")
    expect(page.locator("#record")).to_have_text(re.compile(r"Stop \(([4-9]|\d\d) s\)"))
    page.click("#record")
    expect(page.locator("#name")).to_have_text(re.compile(r"recording-[\d-]+\.wav"))
    settings = page.evaluate("microphone")
    assert [settings[name] for name in ("echoCancellation", "noiseSuppression", "autoGainControl")] == [
        False
    ] * 3
    with page.expect_download() as download:
        page.click("#download a")
    audio, rate = soundfile.read(io.BytesIO(download.value.path().read_bytes()))
    power, hz = np.abs(np.fft.rfft(audio)) ** 2, np.fft.rfftfreq(len(audio), 1 / rate)
    assert len(audio) >= 4 * rate and 0.01 < audio.std() < 0.05 and 230 < hz[power.argmax()] < 640
    assert page.locator("#verdict .label").first.inner_text() == respiro_tf.load().scan(audio, rate).label


def test_corrections_by_mouse_are_saved_at_once_and_kept(serve, tmp_path):
    write_breaths(tmp_path / "a.wav", "nwn")
    (tmp_path / "z.wav").touch()
    (tmp_path / "manifest.csv").write_text("path,start,end,label,note\na.wav,3,4,wheeze,loud\nz.wav,,,<b>,\n")
    page, other = serve(tmp_path), ("z.wav", "", "", "<b>", "")
    expect(page.locator("#status")).to_contain_text("Reviewed")
    drag(page, 4, 4.5, seconds=6)
    drag(page, 3, 2.5, seconds=6)
    assert rows(tmp_path) == [near("a.wav", 2.5, 4.5, "wheeze", "loud"), other]
    drag(page, 3.5, 4, seconds=6, y=235)
    drag(page, 1.5, 0.5, seconds=6)
    page.get_by_label("Label").first.select_option("<b>")
    page.get_by_label("To", exact=True).last.fill("99")
    press(page, "Enter")
    saved = rows(tmp_path)
    assert saved == [near("a.wav", 0.5, 1.5, "<b>", "loud"), near("a.wav", 3, 6, "wheeze", "loud"), other]
    page.reload()
    expect(page.locator(".mark .name")).to_have_text(["<b>", "wheeze"])
    for _ in range(2):
        page.get_by_role("button", name="Delete").first.click()
        idle(page)
    assert rows(tmp_path) == [("a.wav", "", "", "normal", "loud"), other]
    for _ in range(2):
        page.get_by_role("button", name="Undo").click()
    idle(page)
    assert rows(tmp_path) == saved
    page.click("#withdraw")
    expect(page.locator("#status")).to_contain_text("Not reviewed")
    assert rows(tmp_path) == [other]

    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate(
        "[...document.querySelectorAll('html, section')].every(e => e.scrollWidth <= e.clientWidth)"
    )


def test_what_the_model_refuses_is_skipped_and_not_saved_as_normal(serve, tmp_path):
    soundfile.write(tmp_path / "a.wav", np.zeros(8000), 4000)
    (tmp_path / "b.wav").touch()
    page = serve(tmp_path)
    expect(page.locator("#counts")).to_have_text("0 of 2 reviewed. Least certain first.")
    idle(page)
    shown = set()
    for _ in range(2):
        shown.add(page.inner_text("#name"))
        press(page, "Enter")
    assert (shown, (tmp_path / "manifest.csv").exists()) == ({"a.wav", "b.wav"}, False)


def test_a_second_tab_is_shown_what_it_would_have_overwritten(serve, tmp_path):
    write_breaths(tmp_path / "a.wav", "nn")
    first = serve(tmp_path)
    (second := first.context.new_page()).goto(first.url)
    for page in (first, second):
        expect(page.locator("#status")).to_contain_text("Not reviewed")
    press(first, "n", "a")
    second.locator("[data-command=markNormal]").evaluate("button => { button.click(); button.click(); }")
    idle(second)
    expect(second.locator("#alert")).to_contain_text("Not saved. Another tab")
    assert second.locator(".mark .name").all_inner_texts() == ["crackle"]
    assert rows(tmp_path) == [("a.wav", 0, 0.5, "crackle")]


def test_a_ward_is_reviewed_from_the_keyboard_and_trains(serve, tmp_path):
    ward, bundled = tmp_path / "ward", respiro_tf.load()
    files = [write_breaths(ward / f"{n}.wav", "nw" if n % 2 else "nn", seed=n) for n in range(9)]
    guesses = {file.name: respiro_tf.predict(bundled, file) for file in files}
    order = sorted(guesses, key=lambda name: abs(guesses[name]["probabilities"]["normal"] - 0.5))
    page = serve(ward)
    expect(page.locator("#counts")).to_have_text("0 of 9 reviewed. Least certain first.")
    expect(page.locator("#list .name")).to_have_text(order)
    press(page, *["k"] * 8)
    assert not (ward / "manifest.csv").exists()

    press(page, "Enter")
    accepted = [(order[0], e["start"], e["end"], e["label"]) for e in guesses[order[0]]["events"]]
    assert rows(ward) == (accepted or [(order[0], "", "", guesses[order[0]]["label"])])
    assert page.inner_text("#name") != order[0]
    press(page, "Control+z")
    assert (page.inner_text("#name"), rows(ward)) == (order[0], [])

    expected = []
    for name in order[:-1]:
        press(page, "p", "P", name[0], "Enter", "n")
        if int(name[0]) % 2:
            press(page, "a", "Delete", *["ArrowRight"] * 12, "a", "3", "ArrowLeft", *["Shift+ArrowRight"] * 8)
            press(page, "Escape", ".", "2", "u")
        expected.append(
            (name, *((2.95, 3.9, "wheeze") if int(name[0]) % 2 else ("", "", "normal")), f"P{name[0]}")
        )
        press(page, "j")
    assert rows(ward) == expected
    page.reload()
    expect(page.locator("#counts")).to_contain_text("8 of 9 reviewed")

    assert f"respiro train adapt --data {ward / 'manifest.csv'} " in page.text_content("#training")
    record = respiro_tf.train("adapt", ward / "manifest.csv", tmp_path / "run", epochs=1)
    assert record["finished"] and respiro_tf.load(tmp_path / "run").labels == bundled.labels
