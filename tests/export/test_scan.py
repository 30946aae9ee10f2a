"""A detector's exports give the package's answers, in runtimes that know nothing of it."""

import functools
import http.server
import json
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import soundfile
import tensorflow as tf
from ai_edge_litert.compiled_model import CompiledModel
from playwright.sync_api import expect

import respiro_tf
from respiro_tf.corpus.public.synthetic import RATE, breath
from respiro_tf.export.check import open_graph
from respiro_tf.export.with_card import write_with_card
from respiro_tf.inference.classifier import stored_model

EXAMPLES = Path(__file__).parents[2] / "examples"
FORMAT_2 = Path(__file__).parents[1] / "runs/format-2/run"
MODEL = FORMAT_2.parents[1] / "format-3/trained.keras"
NAMES = {"litert": "model.tflite", "savedmodel": "saved", "onnx": "model.onnx"}
RNG = np.random.default_rng(0)
BREATHS = np.concatenate([breath(RNG, 2, wheeze=n % 5 == 1, crackle=n % 4 == 3) for n in range(18)])
HISS = RNG.normal(0, 0.1, 4 * RATE)
AUDIO = {
    "two periods": BREATHS[:-77],
    "silence and hiss": np.r_[np.zeros(9000), BREATHS[: 8 * RATE], HISS],
    "no chest": HISS,
    "silent": np.zeros(5000),
    "too short": BREATHS[:3000],
}


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exports")

    @functools.cache
    def exported(form):
        respiro_tf.export(MODEL, folder / NAMES[form], format=form)
        return folder / NAMES[form]

    return exported


def check(found, timeline, labels):
    frames = np.zeros(len(found["frame_labels"][0]), int)
    for event in timeline:
        frames[round(event.start * 25) : int(np.ceil(event.end * 25 - 1e-3))] = labels.index(event.label)
    assert [*labels, "unusable"][int(found["label"][0])] == timeline.label
    assert bool(found["uncertain"][0]) == timeline.uncertain
    np.testing.assert_allclose(
        found["probabilities"][0], list(timeline.probabilities.values()) or 0, atol=2e-3
    )
    assert timeline.reason or np.maximum(found["frame_labels"][0], 0).tolist() == frames.tolist()


@pytest.mark.parametrize("form", NAMES)
def test_scan_gives_the_whole_answer(exported, form):
    classifier, graph = respiro_tf.load(MODEL), open_graph(exported(form), form, "scan")
    timelines = [classifier.scan(audio, RATE) for audio in AUDIO.values()]
    for audio, timeline in zip(AUDIO.values(), timelines, strict=True):
        check(found := graph(np.float32(audio)), timeline, classifier.labels)
        assert not timeline.reason or np.max(found["frame_labels"]) == -1
    assert [bool(timeline.events) for timeline in timelines] == [True, True, False, False, False]


def test_a_detector_of_format_2_scans_by_its_own_verdict(tmp_path):
    respiro_tf.export(FORMAT_2, tmp_path / "model.onnx", format="onnx")
    classifier, audio = respiro_tf.load(FORMAT_2), np.float32(BREATHS[: 9 * RATE])
    check(
        open_graph(tmp_path / "model.onnx", "onnx", "scan")(audio),
        classifier.scan(audio, RATE),
        classifier.labels,
    )


@pytest.mark.parametrize("name", AUDIO)
def test_chunks_of_a_fixed_shape_give_it_too(exported, name):
    classifier, model = respiro_tf.load(MODEL), CompiledModel.from_file(str(exported("litert")))
    inputs, outputs = (
        model.get_input_tensor_details("scan_chunk"),
        model.get_output_tensor_details("scan_chunk"),
    )
    given = {key: model.create_input_buffer_by_name("scan_chunk", key) for key in inputs}
    taken = {key: model.create_output_buffer_by_name("scan_chunk", key) for key in outputs}
    audio, size, labels = np.float32(AUDIO[name]), inputs["waveform"]["shape"][1], []
    found = {"next_state": np.zeros(inputs["state"]["shape"], np.float32)}
    for first in range(0, len(audio) + 2 * size, size):
        chunk = audio[first : first + size]
        given["waveform"].write(np.pad(chunk, (0, size - len(chunk))))
        given["count"].write(np.int32([len(chunk)]))
        given["state"].write(found["next_state"])
        model.run_by_name("scan_chunk", given, taken)
        found = {
            key: taken[key].read(np.prod(x["shape"]), np.dtype(x["dtype"])).reshape(x["shape"])
            for key, x in outputs.items()
        }
        labels += found["frame_labels"][0].tolist()
    check(
        found | {"frame_labels": [labels[2 * size // 160 :]]}, classifier.scan(audio, RATE), classifier.labels
    )


def test_a_new_operating_point_moves_the_graphs_too(exported, tmp_path):
    stored = stored_model(respiro_tf.load(exported("litert")))
    card = stored.card.model_copy(update={"detector": stored.card.detector.stricter([2, 2])})
    write_with_card(stored, card, tmp_path / "moved.tflite")
    audio, moved = np.float32(BREATHS[: 9 * RATE]), respiro_tf.load(tmp_path / "moved.tflite")
    check(
        open_graph(tmp_path / "moved.tflite", "litert", "scan")(audio),
        timeline := moved.scan(audio, RATE),
        card.labels,
    )
    assert (
        timeline.probabilities["normal"]
        > respiro_tf.load(MODEL).scan(audio, RATE).probabilities["normal"] + 0.1
    )


def test_a_saved_models_outputs_have_their_old_names_and_their_own(exported):
    signatures = tf.saved_model.load(exported("savedmodel")).signatures
    served = signatures["serving_default"](waveform=np.float32([BREATHS[:8000]]))
    assert np.array_equal(served["output_0"], served["probabilities"])
    assert signatures["serve_embedding"](waveform=np.float32([BREATHS[:8000]]))["embedding"].shape == (1, 192)


@pytest.fixture(scope="module")
def example(exported):
    """The test input that comes with the export, and its verdict and events as lines of text."""
    stem = f"{exported('onnx')}.example"
    answer = json.loads(Path(f"{stem}.json").read_text())["scan"]
    events = [f"{event['start']:.2f} {event['end']:.2f} {event['label']}" for event in answer["events"]]
    assert events
    return f"{stem}.wav", answer["label"], events


def test_the_script_gives_the_examples_answer_without_this_package(exported, example):
    hidden = (
        "import runpy, sys; sys.modules['respiro_tf'] = None; del sys.argv[0]; runpy.run_path(sys.argv[0])"
    )
    words = [sys.executable, "-c", hidden, EXAMPLES / "onnx_runtime.py", exported("onnx"), example[0]]
    assert subprocess.check_output(words, text=True).splitlines() == [example[1], *example[2]]


def test_the_page_analyses_a_file_and_the_microphone(exported, example, launch_browser, tmp_path):
    modules = Path(os.environ.get("RESPIRO_TEST_NODE_MODULES") or EXAMPLES / "browser/node_modules")
    if not modules.is_dir():
        pytest.skip("needs `npm install` in examples/browser, or RESPIRO_TEST_NODE_MODULES")
    site = shutil.copytree(
        EXAMPLES / "browser", tmp_path / "site", ignore=shutil.ignore_patterns("node_modules")
    )
    (site / "node_modules").symlink_to(modules)
    shutil.copy(exported("onnx"), site / "model.onnx")
    soundfile.write(tmp_path / "live.wav", BREATHS, RATE, "PCM_16")
    fake = ("--use-fake-ui-for-media-stream", "--use-fake-device-for-media-stream")
    handler, requests = functools.partial(http.server.SimpleHTTPRequestHandler, directory=site), []
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page = launch_browser(*fake, f"--use-file-for-fake-audio-capture={tmp_path / 'live.wav'}").new_page()
        page.goto(f"http://127.0.0.1:{server.server_port}")
        expect(page.locator("#status")).to_have_text("Ready", timeout=60_000)
        page.on("request", lambda request: requests.append((request.method, request.url.rpartition("/")[2])))
        page.set_input_files("#file", example[0])
        expect(page.locator("#verdict")).to_contain_text(example[1], timeout=60_000)
        assert [" ".join(row.split()) for row in page.locator("#events tr").all_inner_texts()] == example[2]
        page.click("#microphone")
        expect(page.locator("#status")).to_contain_text("The last", timeout=60_000)
        expect(page.locator("#events")).to_contain_text("wheeze", timeout=60_000)
        page.close()
        server.shutdown()
    assert set(requests) <= {("GET", "capture.js")}
