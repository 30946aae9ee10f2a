import io
import json
import signal
import subprocess
import sys
import types

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from helpers import RESPIRO
from respiro_cli.main import main

import respiro_tf
from respiro_tf.corpus.public.synthetic import RATE, breath

RNG = np.random.default_rng(0)
PCM = (np.concatenate([breath(RNG, 2, wheeze=n in (1, 5)) for n in range(6)]) * 2**14).astype("<i2")
PIPED = ["listen", "-", "--rate", str(RATE), "--json"]


def test_piped_samples_end_with_predicts_entry(tmp_path):
    result = CliRunner().invoke(
        main, [*PIPED, "--save", str(tmp_path / "a.wav")], input=PCM.tobytes() + b"\1"
    )
    *events, entry = map(json.loads, result.stdout.splitlines())
    expected = respiro_tf.predict(respiro_tf.load(), tmp_path / "a.wav")
    assert np.array_equal(soundfile.read(tmp_path / "a.wav", dtype="int16")[0], PCM)
    assert events == entry["events"] and entry.keys() == expected.keys()
    assert [(e["start"], e["end"], e["label"]) for e in events] == [
        (e["start"], e["end"], e["label"]) for e in expected["events"]
    ]
    assert (entry["label"], entry["duration"]) == (expected["label"], 12)


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_ctrl_c_gives_the_answer_and_a_kill_leaves_the_audio(name, tmp_path):
    words = [*RESPIRO, *PIPED, "--save", tmp_path / "a.wav"]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(PCM.tobytes())
        process.stdin.flush()
        first = json.loads(process.stdout.readline())  # It comes while the pipe is still open.
        process.send_signal(getattr(signal, name))
        lines = process.stdout.readlines()
        assert process.wait() == 0 if name == "SIGINT" else process.wait() < 0
    saved = soundfile.read(tmp_path / "a.wav", dtype="int16")[0]
    assert len(saved) > first["end"] * RATE and np.array_equal(saved, PCM[: len(saved)])
    assert name == "SIGKILL" or json.loads(lines[-1])["duration"] == len(saved) / RATE


def test_a_sound_card_is_heard_at_its_own_rate(monkeypatch):
    class Card(io.RawIOBase):
        def __init__(self, *, samplerate, blocksize, callback, finished_callback, **_):
            for block in PCM.reshape(-1, blocksize, 1):
                callback(block, blocksize, None, types.SimpleNamespace(input_overflow=False))
            finished_callback()

    cards = {"InputStream": Card, "query_devices": lambda *_: {"default_samplerate": float(RATE)}}
    monkeypatch.setitem(sys.modules, "sounddevice", types.SimpleNamespace(**cards))
    statuses = []
    entry = respiro_tf.listen(respiro_tf.load(), on_status=statuses.append)
    assert entry["label"] == respiro_tf.load().scan(PCM, RATE).label
    assert [status["seconds"] for status in statuses] == [n / 2 for n in range(1, 25)]
    assert statuses[0]["peak_db"] == pytest.approx(20 * np.log10(np.abs(PCM[: RATE // 2]).max() / 2**15))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["listen"], "pip install sounddevice"),
        (["listen", "-"], "--rate"),
        (["listen", "-", "--rate", "8"], "rate must be"),
        ([*PIPED, "--save", __file__], "already exists"),
        (PIPED, "an audio file"),
    ],
)
def test_mistakes_are_explained(words, message, monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    result = CliRunner().invoke(main, words, input=b"RIFF" + bytes(100))
    assert result.exit_code == 1 and message in result.stderr
