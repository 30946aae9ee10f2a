"""Every recording of a folder has its entry in every output."""

import csv
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from respiro_cli.main import main

from respiro_tf import files
from respiro_tf.corpus.labels import WRITTEN, format_module
from respiro_tf.corpus.public.synthetic import RATE, breath
from respiro_tf.corpus.read import read_corpus

AUDIO = np.concatenate([breath(np.random.default_rng(seed), 2, crackle=True) for seed in range(2)])


def respiro(*words):
    return CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)


@pytest.fixture
def ward(tmp_path):
    (ward := tmp_path / "ward").mkdir()
    soundfile.write(ward / "a.wav", AUDIO, RATE)
    (ward / "b.wav").write_bytes((ward / "a.wav").read_bytes()[:9000])
    (ward / "c.wav").touch()
    return ward


def test_a_folders_audio_is_read_or_named(tmp_path):
    formats = {"a.wav": "WAV", "b.aifc": "AIFF", "c.au": "AU", "d.w64": "W64", "e": "FLAC", "f.dat": "WAV"}
    for name, form in (formats | {".g.wav": "WAV", "h.pcm": "RAW"}).items():
        soundfile.write(
            tmp_path / name, np.round(AUDIO * 2**15).astype(np.int16), RATE, "PCM_16", format=form
        )
    (tmp_path / "notes.txt").write_text("Seated")
    result = respiro("predict", tmp_path, "--json")
    entries = json.loads(result.stdout)
    assert entries == [entries[0] | {"file": str(tmp_path / name)} for name in formats]
    assert (result.exit_code, ".g.wav" in result.stderr, "h.pcm" in result.stderr) == (0, True, True)


def test_a_file_that_cannot_be_read_is_in_every_output(ward, tmp_path):
    result = respiro("predict", ward, "--json", "--report", tmp_path / "r.html")
    good, *failed = json.loads(result.stdout)
    rows = list(csv.DictReader(respiro("predict", ward, "--csv").stdout.splitlines()))[-2:]
    lines = respiro("predict", ward).stdout.splitlines()[-2:]
    assert (result.exit_code, good["duration"]) == (1, 4)
    for entry, row, line, cause in zip(failed, rows, lines, ("is cut off", "is empty"), strict=True):
        assert (list(entry), entry["duration"], entry["probabilities"]) == (list(good), None, {})
        assert entry["label"] == row["label"] == "unusable" and "unusable" in line
        assert cause in entry["reason"] == row["reason"] and cause in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize("form", WRITTEN)
def test_predictions_are_written_as_labels(ward, tmp_path, form):
    out, suffix = tmp_path / "labels", format_module(form).SUFFIXES[0]
    entry = json.loads(respiro("predict", ward, "--json", "--labels", out, "--labels-as", form).stdout)[0]
    assert respiro("predict", ward / "a.wav", "--labels", "-", "--labels-as", form).stdout == (
        (out / f"a{suffix}").read_text()
    )
    for name in "bc":
        assert "unusable" in (out / f"{name}{suffix}").read_text()
    shutil.copy(ward / "a.wav", out)
    found = read_corpus(out / f"a{suffix}").recordings[0].events
    expected = [(e["start"], e["end"], e["label"]) for e in entry["events"]] or [(0, 4, entry["label"])]
    assert [(e.start, e.end, e.label) for e in found] == expected


def test_convert_prints_what_it_wrote(corpus, tmp_path):
    result = respiro("data", "convert", corpus, "--to", "praat", "--out", tmp_path)
    assert sorted(result.stdout.split()) == sorted(map(str, tmp_path.iterdir())) != []
    assert "no place for the device, part, patient" in result.stderr


def contents(folder):
    return {file.relative_to(folder): file.read_text() for file in folder.rglob("*") if file.is_file()}


@pytest.mark.parametrize("form", WRITTEN)
def test_a_folder_of_predicted_labels_reads_back_beside_its_audio(ward, tmp_path, form):
    soundfile.write(ward / "silent.wav", np.zeros(3 * RATE), RATE)
    (ward / "bed 2").mkdir()
    soundfile.write(ward / "bed 2/a.wav", np.tile(AUDIO, 2), RATE)
    result = respiro("predict", ward, "--json", "--labels", tmp_path / "mine", "--labels-as", form)
    entries = [entry for entry in json.loads(result.stdout) if entry["events"]]
    corpus = read_corpus(tmp_path)
    assert {str(r.path): [(e.start, e.end, e.label) for e in r.events] for r in corpus.recordings} == {
        entry["file"]: [(e["start"], e["end"], e["label"]) for e in entry["events"]] for entry in entries
    }
    assert (len(entries), [r.path.name for r in corpus.unusable]) == (2, ["silent.wav"])


@pytest.mark.parametrize("name", ["out.csv", "out.jsonl"])
def test_resuming_ends_with_the_labels_of_an_unbroken_run(ward, tmp_path, name):
    def run(labels, *more):
        respiro("predict", ward, "--labels", tmp_path / labels, *more)
        return contents(tmp_path / labels)

    shutil.copy(ward / "a.wav", ward / "a\rb.wav")
    resume = ("--out", tmp_path / name, "--resume")
    respiro("predict", ward, *resume)
    assert run("resumed", *resume) == run("first")
    (ward / "0").mkdir()
    soundfile.write(ward / "0/a.wav", AUDIO[::-1], RATE)  # A namesake, and a file that is mended.
    shutil.copy(ward / "a.wav", ward / "b.wav")
    (tmp_path / "resumed/a.txt").write_text("corrected")
    assert run("resumed", *resume) == run("second") | {Path("ward/a.txt"): "corrected"}


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_named_and_not_waited_for(tmp_path):
    soundfile.write(tmp_path / "a.wav", AUDIO, RATE)
    (tmp_path / "a.txt").write_text("0\t1\tcrackle")
    for name in ("b.wav", "b.txt"):
        os.mkfifo(tmp_path / name)
    result = respiro("predict", tmp_path, "--json")
    assert (result.exit_code, "is a pipe" in json.loads(result.stdout)[1]["reason"]) == (1, True)
    assert len(read_corpus(tmp_path).recordings) == 1


@pytest.mark.parametrize("more", [[], ["--labels", "labels"]])
def test_a_folder_that_cannot_be_opened_fails_the_command(tmp_path, monkeypatch, more):
    def scandir(path, real=os.scandir):
        if str(path).endswith("shut"):
            raise PermissionError(13, "Permission denied", str(path))
        return real(path)

    (tmp_path / "ward/shut").mkdir(parents=True)
    soundfile.write(tmp_path / "ward/a.wav", AUDIO, RATE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "scandir", scandir)
    result = respiro("predict", "ward", "--json", *more)
    assert (result.exit_code, len(json.loads(result.stdout)), "shut" in result.stderr) == (1, 1, True)


@pytest.mark.parametrize("option", ["--labels", "--report"])
def test_a_read_only_place_is_refused_before_the_work(ward, tmp_path, monkeypatch, option):
    def refuse(**_):
        raise OSError(30, "Read-only file system")

    monkeypatch.setattr(files.tempfile, "TemporaryFile", refuse)
    result = respiro("predict", ward, "--csv", option, tmp_path / "out.html")
    assert (result.stdout, "out.html: cannot be written: Read-only" in result.stderr) == ("", True)
