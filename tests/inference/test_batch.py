"""A batch that is stopped in any way resumes to the bytes of an unbroken one."""

import csv
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from concurrent.futures import CancelledError
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from helpers import RESPIRO, write_breaths
from respiro_cli.main import main

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.files import only_writer
from respiro_tf.inference.batch import pool, progress

SUFFIXES = (".csv", ".jsonl")
OTHER_MODEL = Path(__file__).parents[1] / "runs/format-2/model.tflite"
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, limits and terminals")


def respiro(*words):
    return CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ward")
    for n, name in enumerate(["=a", 'b, "c"\nd' if os.name == "posix" else "b", "é", "f", "g"]):
        write_breaths(folder / f"{name}.wav", ("wnw", "cn", "nn")[n % 3], seed=n)
    (folder / "broken.wav").write_text("no audio")
    return folder


@pytest.fixture(scope="module")
def large_ward(ward, tmp_path_factory):
    folder = tmp_path_factory.mktemp("large")
    for n in range(25):
        shutil.copytree(ward, folder / f"{n:02}")
    return folder


def unbroken(classifier, folder, out):
    summary = respiro_tf.predict_batch(classifier, folder, out)
    return out.read_bytes(), summary


def test_the_files_have_what_is_printed_and_the_end_counts_it(bundled, ward, tmp_path):
    result = respiro("predict", ward, "--out", tmp_path / "new/r.jsonl")
    entries = [json.loads(line) for line in (tmp_path / "new/r.jsonl").read_text().splitlines()]
    assert entries == json.loads(respiro("predict", ward, "--json").stdout)
    readable = [entry for entry in entries if entry["duration"]]
    assert readable == [respiro_tf.predict(bundled, entry["file"]) for entry in readable]
    assert (result.exit_code, len(readable), len(list(tmp_path.glob("new/*")))) == (1, 5, 1)
    end = result.stderr[result.stderr.index("6 files: ") :]
    assert all(f"{n} {label}" in end for label, n in Counter(e["label"] for e in entries).items())
    assert "broken.wav" in end
    respiro("predict", ward, "--out", tmp_path / "r.csv")
    assert (tmp_path / "r.csv").read_text("utf-8") == respiro("predict", ward, "--csv").stdout
    with (tmp_path / "r.csv").open(encoding="utf-8", newline="") as file:
        rows = [(row["file"], row["label"]) for row in csv.DictReader(file) if row["unit"] == "recording"]
    assert rows == [(entry["file"], entry["label"]) for entry in entries]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_file_that_is_cut_anywhere_resumes(bundled, ward, tmp_path, suffix):
    out = tmp_path / f"r{suffix}"
    whole, summary = unbroken(bundled, ward, out)
    line_ends = [n + 1 for n, byte in enumerate(whole) if byte == ord("\n")]
    for size in [0, 5, *line_ends, *random.Random(0).sample(range(len(whole)), 6)]:
        out.write_bytes(whole[:size])
        assert respiro_tf.predict_batch(bundled, ward, out, resume=True) == summary
        assert out.read_bytes() == whole, size


@posix
@pytest.mark.parametrize(("suffix", "how"), [(".csv", "SIGKILL"), (".jsonl", "SIGKILL"), (".csv", "SIGINT")])
def test_a_batch_that_is_killed_at_a_random_moment_resumes(bundled, large_ward, tmp_path, suffix, how):
    whole, _ = unbroken(bundled, large_ward, tmp_path / f"whole{suffix}")
    out, moment = tmp_path / f"r{suffix}", random.SystemRandom().randrange(200, len(whole) // 3)
    with subprocess.Popen([*RESPIRO, "predict", large_ward, "--out", out], stderr=subprocess.PIPE) as child:
        while child.poll() is None and not (out.exists() and out.stat().st_size >= moment):
            time.sleep(0.002)
        child.send_signal(getattr(signal, how))
        said = child.stderr.read().decode()
    assert moment <= out.stat().st_size < len(whole)
    assert "Traceback" not in said and ("--resume" in said) == (how == "SIGINT")
    analysed = []
    summary = respiro_tf.predict_batch(bundled, large_ward, out, resume=True, each=analysed.append)
    assert out.read_bytes() == whole, f"stopped after {moment} bytes"
    assert (summary["files"], len(summary["failed"])) == (150, 25)
    assert len(analysed) < 150 or moment < len(whole) / 50


@posix
def test_a_full_disk_leaves_whole_rows_and_resumes(bundled, ward, tmp_path):
    whole, _ = unbroken(bundled, ward, tmp_path / "whole.jsonl")
    code = (
        f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, [{len(whole) - 9}] * 2); {RESPIRO[-1]}"
    )
    words = ["predict", ward, "--out", out := tmp_path / "r.jsonl"]
    done = subprocess.run([sys.executable, "-B", "-c", code, *words], capture_output=True, text=True)
    assert (done.returncode, "--resume" in done.stderr) == (1, True)
    assert done.stderr.splitlines()[-1].startswith(f"Error: {out}: ")
    assert out.read_bytes().splitlines(True) == whole.splitlines(True)[:-1]
    respiro(*words, "--resume")
    assert out.read_bytes() == whole


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_nothing_else_is_resumed_or_replaced(bundled, ward, tmp_path, suffix):
    out = tmp_path / f"r{suffix}"
    whole, _ = unbroken(bundled, ward, out)
    lines = whole.splitlines(True)
    for content, words, cause in [
        (whole, [ward], "already exists"),
        (whole, [ward, "--resume", "--model", OTHER_MODEL], "another model"),
        (whole, [ward, "--resume", "--events"], "another --events"),
        (whole, [write_breaths(tmp_path / "other.wav", "n"), "--resume"], "holds other recordings"),
        (b"My notes", [ward, "--resume"], "cannot be resumed"),
        (b"".join([lines[0], b"a note\n", *lines[1:]]), [ward, "--resume"], "line 2"),
    ]:
        out.write_bytes(content)
        result = respiro("predict", *words, "--out", out)
        assert (result.exit_code, cause in result.stderr, out.read_bytes()) == (1, True, content), cause
    with only_writer(out):
        assert "another process" in respiro("predict", ward, "--out", out, "--overwrite").stderr
    respiro("predict", ward, "--out", out, "--overwrite")
    assert out.read_bytes() == whole


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_resuming_takes_in_new_and_mended_files_by_any_path(bundled, ward, tmp_path, monkeypatch, suffix):
    monkeypatch.chdir(tmp_path)
    folder, out = shutil.copytree(ward, tmp_path / "ward"), tmp_path / f"r{suffix}"
    respiro_tf.predict_batch(bundled, "ward", out)
    for name in ("broken.wav", "added.wav"):
        write_breaths(folder / name, "nn")
    (folder / "f.wav").unlink()
    analysed = []
    summary = respiro_tf.predict_batch(bundled, folder, out, resume=True, each=analysed.append)
    assert [Path(entry["file"]).name for entry in analysed] == ["added.wav", "broken.wav", "é.wav"]
    assert (summary["files"], summary["failed"], b"unusable" in out.read_bytes()) == (7, [], False)


def test_labels_are_finished_on_resuming_and_corrected_ones_stay(ward, tmp_path):
    words = ["predict", ward, "--out", out := tmp_path / "r.jsonl", "--labels", labels := tmp_path / "labels"]
    respiro(*words)
    first = {file.name: file.read_text() for file in labels.iterdir()}
    out.write_text("")
    (labels / "g.txt").unlink()
    (labels / "f.txt").write_text("corrected")
    assert "f.txt: already holds other labels" in respiro(*words, "--resume").stderr
    assert {file.name: file.read_text() for file in labels.iterdir()} == first | {"f.txt": "corrected"}


def test_a_damaged_model_is_told_once_and_no_file_is_begun(ward, tmp_path):
    content = OTHER_MODEL.read_bytes()
    (model := tmp_path / "m.tflite").write_bytes(content[:8] + bytes(4000) + content[4008:])
    with pytest.raises(RespiroError, match="damaged"):
        respiro_tf.predict_batch(respiro_tf.load(model), ward, tmp_path / "r.csv")
    assert not (tmp_path / "r.csv").exists()


def test_every_core_has_a_file_at_once_and_the_order_is_kept(bundled, monkeypatch):
    monkeypatch.setattr(pool, "usable_cores", lambda: 3)
    together = threading.Barrier(3, timeout=60)

    def work(classifier, number):
        together.wait()
        return number, classifier

    numbers, classifiers = zip(*pool.map_files(bundled, work, range(300)), strict=True)
    assert (list(numbers), len(set(classifiers))) == (list(range(300)), 3)


@pytest.mark.parametrize("seconds", [0, 5, 100], ids=["no model", "under a block", "some blocks"])
def test_no_file_is_finished_after_a_stop(bundled, seconds):
    stop, finished = threading.Event(), []

    def work(classifier, number):
        if number == 1:
            stop.set()
        if seconds:
            classifier.scan(np.random.default_rng(0).normal(0, 0.1, 4000 * seconds), 4000)
        finished.append(number)

    with pytest.raises(CancelledError):
        list(pool.map_files(bundled, work, range(5), cores=1, stop=stop))
    assert finished == ([0] if seconds else [0, 1])


def test_a_keras_model_answers_the_same_in_a_batch(quick_run, ward):
    classifier, entries = respiro_tf.load(quick_run), []
    respiro_tf.predict_batch(classifier, [ward / "f.wav", ward / "g.wav"], each=entries.append)
    assert entries == [respiro_tf.predict(classifier, ward / name) for name in ("f.wav", "g.wav")]


@posix
def test_a_terminal_gets_a_bar_with_the_time_left(ward, tmp_path):
    ours, theirs = os.openpty()
    words = ["predict", ward, "--out", tmp_path / "r.csv"]
    with subprocess.Popen([*RESPIRO, *words], stderr=theirs, env=os.environ | {"TERM": "xterm"}):
        os.close(theirs)
        shown = b""
        while b"medical" not in shown:
            shown += os.read(ours, 4096)
    os.close(ours)
    assert b"6 of 6 files" in shown and b"0:00:00" in shown and b"left" in shown


def test_a_log_gets_lines_with_the_time_left(ward, tmp_path, monkeypatch):
    monkeypatch.setattr(progress, "_LINE_SECONDS", 0)
    assert "6 of 6 files, 0:00:00 left" in respiro("predict", ward, "--out", tmp_path / "r.csv").stderr
