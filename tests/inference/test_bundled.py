"""What the bundled detector answers, on generated audio and on real sounds that it never trained on."""

import csv
import io
import json

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from respiro_cli.main import main
from scipy import signal

import respiro_tf
from respiro_tf.corpus.other_sounds import divide_sounds
from respiro_tf.corpus.public.synthetic import RATE, breath
from respiro_tf.detection.verdict import NOT_A_CHEST
from respiro_tf.methods.detection.generated import voice


def breathing(count, **abnormal):
    """Breaths of 2 s. `abnormal` names the breaths that have each sound, which is made twice as loud."""
    cycles = []
    for n in range(count):
        sounds = {name: n in np.ravel(at) for name, at in abnormal.items()}
        plain, full = (breath(np.random.default_rng(n), 2, **own) for own in ({}, sounds))
        cycles.append(2 * full - plain)
    return np.concatenate(cycles)


def talked_over():
    audio, talk = breathing(6, wheeze=4), voice(3 * RATE, RATE, np.random.default_rng(0))
    audio[2 * RATE : 5 * RATE] += 3 * audio.std() / talk.std() * talk
    return audio


def test_sounds_are_found_where_they_were_put(bundled):
    crackle, wheeze = bundled.scan(breathing(5, crackle=1, wheeze=3), RATE)
    assert crackle.label == "crackle" and 1.9 < crackle.start < crackle.end < 3.2
    assert wheeze.label == "wheeze" and 6.9 < wheeze.start < 7.5 < wheeze.end < 8.1
    assert bundled.scan(breathing(5), RATE).label == "normal"


@pytest.mark.parametrize("hz", [250, 350, 650])
def test_a_gliding_tone_is_a_wheeze_and_a_hum_is_none(bundled, hz):
    audio, time = breathing(10), np.arange(20 * RATE) / RATE
    assert not bundled.scan(audio + 2 * audio.std() * np.sin(2 * np.pi * hz * time), RATE).events
    phase = 2 * np.pi * np.cumsum(hz * np.linspace(1.1, 0.9, 2 * RATE)) / RATE
    audio[9 * RATE : 11 * RATE] += audio.std() * np.sin(phase) * signal.windows.tukey(2 * RATE, 0.1)
    events = bundled.scan(audio, RATE).events
    assert {event.label for event in events} == {"wheeze"}
    assert events[0].start > 8.8 and events[-1].end < 11.2


def test_a_repeated_stretch_gets_the_same_event_each_time(bundled):
    """The fourth wheeze lies across the end of the first 30 s."""
    audio = np.roll(np.tile(breathing(4, wheeze=2), 12), round(0.4 * RATE))
    events = bundled.scan(audio, RATE).events
    times = np.reshape([(event.start, event.end) for event in events], (12, 2)) - 8 * np.arange(12)[:, None]
    assert events[3].start < 30 < events[3].end and {type(event.end) for event in events} == {float}
    np.testing.assert_allclose(times[1:-1], np.tile(times[1], (10, 1)), atol=1e-6)


@pytest.mark.parametrize("steps", [3.3, 0.5], ids=["hiss", "dither"])
def test_a_recording_is_judged_though_the_recorder_ran_on(bundled, steps):
    audio = breathing(5, wheeze=[0, 1, 2, 3])[: 9 * RATE]
    tail = np.random.default_rng(0).normal(0, steps / 2**15, 10 * RATE)
    alone, followed = (
        bundled.scan(np.round(x * 2**15).astype(np.int16), RATE) for x in (audio, np.r_[audio, tail])
    )
    assert followed.label == alone.label != "normal"
    assert [event.label for event in followed] == [event.label for event in alone]
    assert "too quiet" not in str(followed.warnings)
    assert steps < 1 or sum(span.end - span.start for span in followed.interference) > 7


def test_noise_is_not_a_chest(bundled):
    assert bundled.scan(np.random.default_rng(0).uniform(-0.3, 0.3, 5 * RATE), RATE).reason == NOT_A_CHEST


def test_talk_is_interference_in_every_output(tmp_path):
    soundfile.write(file := tmp_path / "talk.wav", talked_over(), RATE)

    def predict(*words):
        return CliRunner().invoke(main, ["predict", str(file), *words], catch_exceptions=False).stdout

    (result,) = json.loads(predict("--json", "--report", str(tmp_path / "report.html")))
    spans = [(span["start"], span["end"]) for span in result["interference"]]
    start, end = max(spans, key=lambda span: span[1] - span[0])
    assert 1.7 < start < 2.4 and 4.6 < end < 5.3 and sum(b - a for a, b in spans) < 4
    assert [event["label"] for event in result["events"]] == ["wheeze"]
    rows = [row for row in csv.DictReader(io.StringIO(predict("--csv"))) if row["unit"] == "interference"]
    assert [(float(row["start"]), float(row["end"])) for row in rows] == spans
    assert "voice, cough or handling" in predict()
    assert (tmp_path / "report.html").read_text("utf-8").count("Voice, cough or handling") == len(spans)


def test_real_sounds_that_training_left_out(bundled, real_data):
    def labels(*folders):
        files = [file for folder in folders for file in divide_sounds(real_data / "other-sounds" / folder)[1]]
        return np.array([respiro_tf.predict(bundled, file)["label"] for file in files])

    assert np.mean(labels("speech", "crying", "surroundings") == "unusable") >= 0.9
    assert np.mean(labels("hearts") == "normal") >= 0.85


def test_a_long_recording_has_one_answer_on_any_number_of_cores(monkeypatch):
    audio = breathing(100, wheeze=[3, 40, 97], crackle=[15, 62])
    answers = []
    for count in (1, 3):
        monkeypatch.setattr("respiro_tf.inference.classifier.usable_cores", lambda count=count: count)
        answers.append(respiro_tf.load().scan(audio, RATE))
    assert answers[0] == answers[1]
    assert [event.start // 2 for event in answers[1] if event.label == "wheeze"] == [3, 40, 97]
