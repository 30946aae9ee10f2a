"""The reports, in headless Chromium with no network."""

import shutil

import numpy as np
import pytest
import soundfile

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.corpus.public.synthetic import RATE, breath
from respiro_tf.inference.explain import grad_cam, grad_cam_plus_plus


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
    assert page.locator(".headline").inner_text() == f"{scores['score']:.3f}"
    assert page.locator("#confusion td[style]").all_inner_texts() == [
        str(n) for n in np.ravel(scores["confusion"])
    ]
    assert [page.get_by_alt_text(text).count() for text in ("Learning curves", "t-SNE")] == [1, 1]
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
