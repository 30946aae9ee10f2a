"""The page, in headless Chromium, against a real `respiro serve`."""

import csv
import re
import zipfile

import numpy as np
import pytest
import soundfile
from helpers import write_breaths
from pages import drag, idle, near, opened, press, rows
from playwright.sync_api import expect

import respiro_tf
from respiro_tf.corpus.read import read_corpus

DROP = """([name, bytes]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
}"""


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

    assert downloaded(page, "#download-open", "audacity").read_text().split()[2::3] == [
        event["label"] for event in entry["events"]
    ]
    assert "respiro-page-" not in downloaded(page, "#download-open", "report").read_text()

    (tmp_path / "notes.wav").write_text("no audio")
    page.set_input_files("#files", [tmp_path / "notes.wav", file])
    expect(page.locator("#notes")).to_contain_text("notes.wav: is not audio")
    expect(page.locator("#list .label")).to_have_text([entry["label"], "unusable", entry["label"]])


def test_corrections_by_mouse_are_saved_at_once_and_kept(serve, tmp_path):
    write_breaths(tmp_path / "a.wav", "nwn")
    (tmp_path / "z.wav").touch()
    (tmp_path / "manifest.csv").write_text("path,start,end,label,note\na.wav,3,4,wheeze,loud\nz.wav,,,<b>,\n")
    page, other = serve(tmp_path), ("z.wav", "", "", "<b>", "")
    expect(page.locator("#status")).to_contain_text("Reviewed")
    drag(page, 4, 4.5, seconds=6)
    drag(page, 3, 2.5, seconds=6)
    assert rows(tmp_path) == [near("a.wav", 2.5, 4.5, "wheeze", "loud"), other]
    drag(page, 3.5, 4, seconds=6, y=237)
    drag(page, 1.5, 0.5, seconds=6)
    page.get_by_label("Label", exact=True).first.select_option("<b>")
    page.get_by_label("To", exact=True).last.fill("6")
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
    for name in sorted(shown):
        press(opened(page, name), "x")
    assert rows(tmp_path) == [("a.wav", "", "", "unusable"), ("b.wav", "", "", "unusable")]
    expect(page.locator("#counts")).to_contain_text("2 of 2 reviewed")


def test_a_ward_is_reviewed_from_the_keyboard_and_trains(serve, tmp_path):
    ward, bundled = tmp_path / "ward", respiro_tf.load()
    files = [write_breaths(ward / f"{n}.wav", "nw" if n % 2 else "nn", seed=n) for n in range(9)]
    guesses = {file.name: respiro_tf.predict(bundled, file) for file in files}

    def sureness(name):
        normal, *others = guesses[name]["probabilities"].values()
        return not guesses[name]["uncertain"], abs(np.log(max(others) / normal))

    order = sorted(guesses, key=sureness)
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

    press(opened(page, order[-1]), "n", "x")
    assert [recording.path.name for recording in read_corpus(ward / "manifest.csv").unusable] == order[-1:]

    assert f"respiro train adapt --data {ward / 'manifest.csv'} " in page.text_content("#training")
    record = respiro_tf.train("adapt", ward / "manifest.csv", tmp_path / "run", epochs=1)
    assert record["finished"] and respiro_tf.load(tmp_path / "run").labels == bundled.labels


def downloaded(page, choice, form):
    with page.expect_download() as download:
        page.select_option(choice, form)
    return download.value.path()


def test_the_list_is_filtered_named_and_downloaded(serve, tmp_path):
    for n, kinds in enumerate(["nw", "nn", "ww", "nn"]):
        write_breaths(tmp_path / f"bed-{n // 2}/{n}.wav", kinds, seed=n)
    (tmp_path / "manifest.csv").write_text("path,start,end,label,site\nbed-0/0.wav,2,3,stridor,neck\n")
    entries = [respiro_tf.predict(respiro_tf.load(), file) for file in sorted(tmp_path.rglob("*.wav"))]
    page, names = serve(tmp_path), lambda: sorted(page.locator("#list .name").all_text_contents())
    expect(page.locator("#counts")).to_have_text("1 of 4 reviewed. Least certain first.")
    page.select_option("#by-label", label="stridor (1)")
    assert (names(), page.inner_text("#matches")) == (["bed-0/0.wav"], "Showing 1 recording.")
    page.select_option("#by-state", label="Not reviewed (3)")
    assert (names(), page.inner_text("#matches")) == ([], "No matches.")
    page.select_option("#by-label", "")
    certainty = "Uncertain" if entries[1]["uncertain"] else "Not uncertain"
    page.select_option("#by-certainty", certainty)
    assert len(names()) == sum(entry["uncertain"] == entries[1]["uncertain"] for entry in entries[1:])
    for choice in ("#by-certainty", "#by-state"):
        page.select_option(choice, "")

    page.fill("#filter", "bed-0")
    page.click("#many summary")
    page.fill("#their-patient", "P7")
    page.get_by_role("button", name="Name them all").click()
    expect(page.locator("#list .patient")).to_have_text(["P7", "P7"])
    assert rows(tmp_path) == [("bed-0/0.wav", 2, 3, "stridor", "neck", "P7")]
    page.fill("#filter", "")
    page.select_option("#by-patient", label="P7 (2)")
    assert names() == ["bed-0/0.wav", "bed-0/1.wav"]
    opened(page, "bed-0/1.wav")
    expect(page.locator("#sites")).to_contain_text(re.compile("2 recordings.*Together.*neck: 0.wav"))
    label = entries[1]["label"]
    share = f"{entries[1]['probabilities'][label]:.0%}"
    assert page.locator("#verdict .share, #list [aria-current=true] .share").all_inner_texts() == [share] * 2
    assert f"{label} {share}" in page.inner_text("#about")

    report = downloaded(page, "#download-open", "report").read_text()
    assert "1.wav" in report and "0.wav" not in report and str(tmp_path) not in report
    page.select_option("#by-patient", "")
    table = csv.DictReader(downloaded(page, "#download-listed", "table").read_text().splitlines())
    found = sorted(
        (row["file"][-5:], row["label"], row["patient"]) for row in table if row["unit"] == "recording"
    )
    assert found == [(e["file"][-5:], e["label"], "P7" * (n < 2)) for n, e in enumerate(entries)]
    with zipfile.ZipFile(downloaded(page, "#download-listed", "audacity")) as archive:
        assert len(archive.namelist()) == 4
        start, end, label = archive.read("bed-0/0.txt").split()
    assert (float(start), float(end), label) == (2, 3, b"stridor")
    press(page, "Escape", "u")
    expect(page.locator("#list .patient")).to_have_text([""] * 4)


def test_a_long_recording_is_played_and_corrected_to_its_end(serve, tmp_path):
    calm, wheezy = (soundfile.read(write_breaths(tmp_path / "a.wav", kind * 15)) for kind in "nw")
    audio, rate = np.concatenate([*[calm[0]] * 21, wheezy[0], wheezy[0], calm[0]]), calm[1]
    soundfile.write(tmp_path / "a.wav", audio, rate)
    page = serve(tmp_path)
    expect(page.locator("#about")).to_contain_text("12:00.0")
    view = page.request.get(address := page.url.replace("#", "api/recordings/")).json()
    view["entry"] |= {"breaths": [{"start": n, "end": n + 2} for n in (1, 4, 90)], "breaths_per_minute": 20.2}
    page.route(address, lambda route: route.fulfill(json=view))  # Not every model finds breaths.
    page.reload()
    expect(page.locator("#measures")).to_contain_text("3 breaths, 20 a minute")
    expect(page.locator("#stage .breaths div")).to_have_count(2)
    assert (
        "wheeze in" in page.inner_text("#measures") and page.locator("#course .strip div").count() == 24 + 1
    )
    start = page.locator("#episodes option").last.get_attribute("value")
    page.select_option("#episodes", start)
    idle(page)
    assert float(start) >= 600 and page.locator(".mark").count() > 5
    page.fill("#go-to", "11:55")
    press(page, "Enter", "n", "Escape")
    expect(page.locator("#clock")).to_have_text("11:55.0")
    drag(page, 40, 50, seconds=60)
    assert [row[1:3] for row in rows(tmp_path)] == [pytest.approx((700, 710), abs=0.1)]

    page.fill("#go-to", "61.5")
    press(page, "Enter")
    press(page, "<")
    page.locator("#stage .picture").click(
        position={"x": page.locator("#stage").bounding_box()["width"] - 9, "y": 50}
    )
    expect(page.locator("#stage .times span").first).to_have_text(re.compile("^1:0"))
    expect(page.locator("#play")).to_have_text("Pause")


LOOKS = """() => [...document.querySelectorAll(".label, .mark .name")].map(tag => {
    const {color, backgroundColor} = getComputedStyle(tag), box = tag.getBoundingClientRect();
    const isOnTop = !tag.matches(".name") || document.elementFromPoint(box.right - 2, box.y + 9) === tag;
    return [color, backgroundColor, tag.scrollWidth <= tag.clientWidth + 1 && isOnTop];
})"""


def luminance(colour):
    values = np.array(re.findall(r"\d+", colour), float) / 255
    linear = np.where(values <= 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4)
    return linear @ [0.2126, 0.7152, 0.0722] + 0.05


def test_the_picture_fits_the_sound_plays_what_is_clicked_and_is_legible_on_a_phone(serve, tmp_path):
    audio, rate = soundfile.read(write_breaths(tmp_path / "guessed.wav", "wnw"))
    low = np.fft.irfft(np.fft.rfft(audio) * (np.fft.rfftfreq(len(audio), 1 / rate) < 500))
    soundfile.write(tmp_path / "low.wav", low, rate)
    labels = ["normal", "crackle", "wheeze", "both", "coarse-crackle", "stridor", "pleural rub"]
    lines = [f"low.wav,{4 + n / 4},{4.2 + n / 4},{label}\n" for n, label in enumerate(labels)]
    (tmp_path / "manifest.csv").write_text(
        "".join(["path,start,end,label\n", *lines, "low.wav,1,2,wheeze\n"])
    )
    page = opened(serve(tmp_path), "low.wav")
    top = int(page.inner_text(".hz.top").split()[0])
    assert 500 <= top <= 700
    press(page, "]")
    assert page.locator("#stage img").bounding_box()["height"] == pytest.approx(
        220 * 2000 / (top + 200), abs=1
    )
    drag(page, 1.5, 1.5, seconds=6)
    assert page.evaluate("played") == [0, 1, 1]

    page.set_viewport_size({"width": 360, "height": 1400})
    press(page, "Escape")
    for ink, ground, is_whole in page.evaluate(LOOKS):
        darker, lighter = sorted(map(luminance, (ink, ground)))
        assert lighter / darker >= 4.5 and is_whole
    expect(opened(page, "guessed.wav").locator("td.probability").first).to_contain_text(
        "%", use_inner_text=True
    )
    assert page.locator("td.probability").first.is_visible()
    assert page.evaluate(
        "[...document.querySelectorAll('html, section')].every(e => e.scrollWidth <= e.clientWidth)"
    )
