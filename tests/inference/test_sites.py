"""Patients, sites and channels in every output of `predict`, and its clips."""

import csv
import json

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from helpers import write_breaths
from respiro_cli.main import main

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.audio.decode import open_audio
from respiro_tf.audio.excerpts import excerpts
from respiro_tf.corpus.discovery.sites import by_name
from respiro_tf.corpus.read import read_corpus
from respiro_tf.inference.batch.clips import ClipFolder
from respiro_tf.inference.batch.rows import csv_entry, csv_header


def respiro(*words):
    return CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    """Three sites as three files, and as the channels of a fourth."""
    folder = tmp_path_factory.mktemp("ward")
    files = [write_breaths(folder / f"{n}.wav", kinds, seed=n) for n, kinds in enumerate(["nn", "ww", "nn"])]
    sites, rates = zip(*map(soundfile.read, files), strict=True)
    soundfile.write(folder / "vest.wav", np.column_stack(sites), rates[0])
    rows = ["path;patient;site", "0.wav;Ann;left", "2.wav;Bo;left", "1.wav;ann;right", "0.wav;Ann;"]
    (folder / "m.csv").write_text("\n".join(rows))
    return folder


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("101_1b1_Al_sc_Meditron", ("icbhi/101", "Al")),
        ("40490865_8.4_1_p3_1916", ("sprsound/40490865", "p3")),
        ("_8.4_1_p3_1916", (None, "p3")),
        ("BP12_Asthma,E W,P R L,30,F", ("kauh/12", "PRL")),
        ("trunc_2019-07-31-11-26-10-L4_7", ("hf-lung/20190731", "L4")),
        ("bed_4_left", (None, None)),
    ],
)
def test_public_names_tell_the_patient_and_the_site(name, expected):
    assert by_name(f"ward/{name}.wav")[1:3] == expected


def test_a_manifest_carries_patients_and_sites_into_each_output(ward, tmp_path):
    expected = [("Ann", "left"), ("Bo", "left"), ("Ann", "right")]
    entries = json.loads(respiro("predict", ward / "m.csv", "--json").stdout)
    rows = list(csv.DictReader(respiro("predict", ward / "m.csv", "--csv").stdout.splitlines()))
    for found in (entries, [row for row in rows if row["unit"] == "recording"]):
        assert [(x["patient"], x["site"]) for x in found] == expected
    ann, bo = json.loads(respiro("predict", ward / "m.csv", "--by", "patient", "--json").stdout)
    assert (ann["recordings"], bo["probabilities"]) == (entries[::2], entries[1]["probabilities"])
    respiro("predict", ward / "m.csv", "--by", "patient", "--out", out := tmp_path / "p.csv")
    assert out.read_text() == respiro("predict", ward / "m.csv", "--by", "patient", "--csv").stdout
    assert f"Ann,patient,,,{ann['label']}," in out.read_text()
    assert "right" in respiro("predict", ward / "m.csv", "--by", "patient").stdout


def test_a_manifest_may_be_one_column_and_may_not_contradict_itself(ward, tmp_path):
    (table := tmp_path / "m.csv").write_text(f"path\n{ward / '0.wav'}\n")
    assert len(json.loads(respiro("predict", table, "--json").stdout)) == 1
    table.write_text(f"path,site\n{ward / '0.wav'},left\n{ward / '0.wav'},right\n")
    assert "line 3: 0.wav has another patient or site" in respiro("predict", table).stderr
    table.write_text("name,site\n0.wav,left\n")
    assert "the column 'path'" in respiro("predict", table).stderr


def test_channels_that_differ_are_sites_and_copies_are_not(bundled, ward, tmp_path):
    alone = [respiro_tf.predict(bundled, ward / f"{n}.wav") for n in range(3)]
    words = ["predict", ward / "vest.wav", "--json"]
    entries = json.loads(respiro(*words, "--labels", tmp_path).stdout)
    assert [(e["site"], e["probabilities"]) for e in entries] == [
        (f"channel {n}", pytest.approx(e["probabilities"], abs=1e-4)) for n, e in enumerate(alone, 1)
    ]
    assert sorted(file.name for file in tmp_path.iterdir()) == [f"vest-channel-{n}.txt" for n in (1, 2, 3)]
    (picked,) = json.loads(respiro(*words, "--channel", 2).stdout)
    assert (picked["channel"], picked["events"]) == (2, entries[1]["events"])
    (patient,) = json.loads(respiro(*words, "--by", "patient").stdout)
    audio, rate = soundfile.read(ward / "vest.wav")
    for one in (respiro_tf.predict(bundled, ward / "vest.wav"), vars(bundled.scan(audio, rate))):
        assert one["probabilities"] == pytest.approx(patient["probabilities"], abs=1e-4)
        assert "not one sound" in one["warnings"][0]
    for gain in (0.5, -1):
        assert "not one sound" not in str(bundled.scan(audio[:, :1] * [1, gain], rate).warnings)


@pytest.mark.parametrize("suffix", [".csv", ".jsonl"])
def test_a_batch_resumes_between_channels_and_refuses_an_earlier_releases(bundled, ward, tmp_path, suffix):
    files, out = [ward / "vest.wav", ward / "0.wav"], tmp_path / f"r{suffix}"
    summary, whole = respiro_tf.predict_batch(bundled, files, out), out.read_bytes()
    lines = whole.splitlines(True)
    for count in range(1, len(lines) + 1):
        out.write_bytes(b"".join(lines[:count]))
        assert (respiro_tf.predict_batch(bundled, files, out, resume=True), out.read_bytes()) == (
            summary,
            whole,
        )
    last = b",patient" if suffix == ".csv" else b', "patient"'
    out.write_bytes(lines[0].split(last)[0] + b"}" * (suffix != ".csv") + b"\n")
    with pytest.raises(RespiroError, match="earlier release"):
        respiro_tf.predict_batch(bundled, files, out, resume=True)


def test_the_new_fields_are_in_the_csv(bundled, ward):
    wheeze = {"start": 31, "end": 32, "label": "wheeze", "pitch_hz": 310.5, "phase": "exhale"}
    period = {"start": 30, "end": 60, "label": "wheeze", "burden": {"wheeze": 0.25}, "breaths_per_minute": 18}
    entry = respiro_tf.predict(bundled, ward / "0.wav") | {"events": [wheeze], "course": [period]}
    text = csv_header(bundled.labels) + csv_entry(entry | {"interference": []}, bundled.labels)
    _, first, second = csv.DictReader(text.splitlines())
    assert (first["unit"], first["burden_wheeze"], first["breaths_per_minute"]) == ("period", "0.25", "18")
    assert (second["unit"], second["pitch_hz"], second["phase"]) == ("event", "310.5", "exhale")


def test_clips_hold_their_events_samples_and_read_as_a_corpus(ward, tmp_path):
    events = [{"start": 0.5, "end": 1.25, "label": "wheeze"}, {"start": 2, "end": 3, "label": "crackle"}]
    entry = {"file": str(ward / "vest.wav"), "channel": 2, "patient": "=ann", "site": None, "events": events}
    ClipFolder(tmp_path).write(entry)
    audio, rate = soundfile.read(ward / "1.wav")
    for event, clip in zip(events, read_corpus(tmp_path / "manifest.csv").recordings, strict=True):
        assert (clip.patient, clip.events[0].label) == ("own/=ann", event["label"])
        expected = audio[round(event["start"] * rate) : round(event["end"] * rate)]
        np.testing.assert_array_equal(soundfile.read(clip.path)[0], expected)
    assert "not an empty folder" in respiro("predict", ward / "1.wav", "--clips", tmp_path).stderr


def test_excerpts_may_overlap_and_lie_blocks_apart(tmp_path):
    audio = np.random.default_rng(0).uniform(-0.5, 0.5, 1_200_000).astype(np.float32)
    soundfile.write(tmp_path / "a.wav", audio, 1000, "FLOAT")
    times = [(1, 300), (2, 3), (250, 270), (900, 901), (1199, 1300)]
    with open_audio(tmp_path / "a.wav") as file:
        for (start, end), found in zip(times, excerpts(file, times, rate=1000), strict=True):
            np.testing.assert_array_equal(found, audio[1000 * start : 1000 * end])
