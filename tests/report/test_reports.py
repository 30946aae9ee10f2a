"""The reports, in headless Chromium with no network."""

import re
import shutil

import numpy as np
import pytest
import soundfile
from helpers import write_breaths

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.corpus.public.synthetic import RATE, breath
from respiro_tf.inference.explain import grad_cam, grad_cam_plus_plus
from respiro_tf.report.course import choose_excerpts
from respiro_tf.report.page import label_colours


def open_page(browser, file):
    page, trouble = browser.new_context(offline=True).new_page(), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: trouble.append(message.text))
    page.on(
        "request", lambda request: request.url.startswith(("data:", "file:")) or trouble.append(request.url)
    )
    page.goto(file.as_uri())
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert not trouble
    return page


def test_a_click_on_an_event_seeks_and_names_stay_text(browser, quick_run, corpus, tmp_path):
    name = "<img src=x onerror=alert(1)> & co.wav"
    for file in corpus.glob("902*"):
        shutil.copy(file, (tmp_path / name).with_suffix(file.suffix))
    soundfile.write(tmp_path / "silent.wav", np.zeros(10), RATE)
    classifier = respiro_tf.load(quick_run)
    results = [
        respiro_tf.predict(classifier, tmp_path / file, events=file == name) for file in ("silent.wav", name)
    ]
    respiro_tf.write_report(classifier, results, tmp_path / "report.html", explain=True)
    silent, section = open_page(browser, tmp_path / "report.html").locator("section").all()
    assert "unusable" in silent.inner_text() and name in section.locator("h2").inner_text()
    assert section.get_by_alt_text("Grad-CAM++").count() > 0
    player = section.locator("audio")
    player.evaluate("player => { player.play = async () => {}; }")  # Hold it where it lands.
    for index, target in ((3, ".track button"), (1, "tr[data-start]")):
        section.locator(target).nth(index).click()
        assert player.evaluate("player => player.currentTime") == pytest.approx(
            results[1]["events"][index]["start"], abs=0.01
        )
    assert player.evaluate("player => player.duration") == pytest.approx(results[1]["duration"], abs=0.01)


def test_an_evaluation_report_shows_its_scores_and_mistakes(browser, quick_run, corpus, tmp_path):
    data = shutil.copytree(corpus, tmp_path / "data")
    next(data.glob("904*.txt")).write_text("0\t1.2\t1\t1\n")  # A healthy breath, called both.
    scores = respiro_tf.evaluate(
        shutil.copytree(quick_run, tmp_path / "run"), data, scan=True, report=tmp_path / "report.html"
    )
    page = open_page(browser, tmp_path / "report.html")
    assert page.locator(".headline").all_inner_texts() == [
        f"{x['score']:.3f}" for x in (scores["scan"], scores)
    ]
    assert page.locator("#confusion td[style]").all_inner_texts() == [
        str(n) for n in np.ravel(scores["confusion"])
    ]
    assert [page.get_by_alt_text(text).count() for text in ("Learning curves", "t-SNE", "ROC")] == [1, 1, 1]
    assert "both taken for normal" in page.locator("figure", has_text="904_1b1").inner_text()


def test_a_report_replaces_no_other_file(corpus, tmp_path):
    (tmp_path / "notes.html").write_text("mine")
    with pytest.raises(RespiroError, match="not one of our reports"):
        respiro_tf.evaluate("default", corpus, report=tmp_path / "notes.html")


def test_grad_cam_plus_plus_by_hand():
    activations, gradients = np.array([[[1.0, 0.0], [3.0, 2.0]]]), np.array([[[0.5, -1.0], [0.5, 1.0]]])
    weights = [2 * 0.5 / (2 + 4 * 0.5), 1 / (2 + 2 * 1)]
    expected = activations[0] @ weights
    np.testing.assert_allclose(grad_cam_plus_plus(activations, gradients)[0], expected / expected.max())


def test_grad_cam_points_at_the_wheeze(quick_run):
    model, clip = respiro_tf.load(quick_run).keras_model, breath(np.random.default_rng(0), 2.6, wheeze=True)
    early, late = (grad_cam(model, audio, 2)[1].mean(axis=0) for audio in (clip[::-1], clip))
    assert early.argmax() < len(late) / 2 < late.argmax()


def test_files_of_one_name_are_told_apart(tmp_path):
    classifier, files = respiro_tf.load(), [tmp_path / "ward" / name / "left.wav" for name in ("p1", "p2")]
    for file in files:
        file.parent.mkdir(parents=True)
        soundfile.write(file, breath(np.random.default_rng(0), 2), RATE)
        file.with_suffix(".txt").write_text("0\t2\tnormal")
    results = [respiro_tf.predict(classifier, file, events=True) for file in files]
    respiro_tf.write_report(classifier, results, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert [text in page for text in ("p1/left.wav", "p2/left.wav", "ward/", "too faint")] == [
        True,
        True,
        False,
        False,
    ]


def drawn(result, *events, **fields):
    wheezes = [{"start": a, "end": b, "label": "wheeze", "probabilities": {"wheeze": 1}} for a, b in events]
    return result | {"events": wheezes} | fields


def test_a_click_plays_just_its_event_and_stops_any_other_player(browser, tmp_path):
    classifier = respiro_tf.load()
    result = respiro_tf.predict(classifier, write_breaths(tmp_path / "a.wav", "www"))
    results = [
        drawn(result, (0.2, 5.5), patient="Ann", site="left"),
        drawn(result, (1, 1.2), patient="Ann", site="right"),
    ]
    respiro_tf.write_report(classifier, results, tmp_path / "report.html", explain=True)
    page = open_page(browser, tmp_path / "report.html")
    assert page.locator("#patients th").all_inner_texts()[2:] == ["left", "right"]
    assert (page.locator("#patients a").count(), page.locator(".curve polyline").count()) == (2, 4)
    # The long event's label is inside its bar, and the short one's is wholly below.
    below = "spans => spans.map(span => span.offsetTop >= span.parentElement.offsetHeight)"
    assert page.locator(".track span").evaluate_all(below) == [False, True]
    for row in page.locator("tr[data-start]").all():
        row.click()
    page.wait_for_function("() => [...document.querySelectorAll('audio')].every(audio => audio.paused)")
    first, second = page.locator("audio").evaluate_all("players => players.map(audio => audio.currentTime)")
    assert first < 5.5 and 1.2 <= second < 4


def test_a_long_recordings_report_names_and_plays_a_late_episode(browser, tmp_path):
    classifier, audio = respiro_tf.load(), np.random.default_rng(0).normal(0, 0.01, 900_000)
    soundfile.write(tmp_path / "long.wav", audio, 1000)
    course = [
        {"start": t, "end": t + 30, "label": "wheeze" if t == 840 else "normal"}
        | {"burden": {"wheeze": 0.1 * (t == 840)}, "breaths_per_minute": None}
        for t in range(0, 900, 30)
    ]
    result = respiro_tf.predict(classifier, write_breaths(tmp_path / "a.wav", "nn"))
    long = drawn(result, (850, 853), file=str(tmp_path / "long.wav"), duration=900, course=course)
    failed = []
    respiro_tf.predict_batch(classifier, tmp_path / "missing.wav", each=failed.append)
    respiro_tf.write_report(classifier, [long, *failed], tmp_path / "report.html")
    assert str(tmp_path) not in (tmp_path / "report.html").read_text("utf-8")
    page = open_page(browser, tmp_path / "report.html")
    assert "1 episode of wheeze" in page.locator("h2").first.inner_text()
    page.get_by_text("wheeze from 14:00 to 14:30", exact=True).click()
    page.wait_for_function("() => document.querySelector('audio').duration == 30")
    page.locator("tr[data-start]").click()
    assert 10 <= page.locator("audio").evaluate("audio => audio.currentTime") < 14


def test_excerpts_share_their_room_and_hold_each_episodes_events():
    episodes = [{"start": t, "end": t + 90} for t in range(0, 36_000, 180)]
    result = drawn({"duration": 36_000}, *((x["start"] + 70, x["start"] + 72) for x in episodes))
    found = choose_excerpts(result, episodes, seconds=720, normal="normal")
    assert sum(end - start for start, end, _ in found) == 720
    assert all(start <= 180 * n + 70 and 180 * n + 72 <= end for start, end, n in found)


def test_white_text_on_a_tag_has_a_contrast_of_4_5():
    for colour in label_colours(list("abcdefg")).values():
        shares = np.array([int(part, 16) / 255 for part in re.findall(r"\w\w", colour)])
        linear = np.where(shares <= 0.04045, shares / 12.92, ((shares + 0.055) / 1.055) ** 2.4)
        assert 1.05 / (linear @ [0.2126, 0.7152, 0.0722] + 0.05) >= 4.5  # WCAG 2.
