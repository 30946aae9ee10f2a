"""Audio is known by its content, and not by its name or its header's promises."""

import io
import subprocess
import sys

import av
import numpy as np
import pytest
import soundfile
import soxr

from respiro_tf import RespiroError
from respiro_tf.audio import decode
from respiro_tf.audio.decode import is_audio, open_audio, read_audio

RATE = 8000
TIMES = np.arange(3 * RATE) / RATE
SWEEP = np.round(9000 * np.sin(2 * np.pi * (150 + 60 * TIMES) * TIMES)) / 2**15
NOISE = np.random.default_rng(0).integers(-9000, 9000, 10 * RATE) / 2**15


class Pipe:
    """A writer cannot go back to fill in the header."""

    def __init__(self, out):
        self.write = out.write


def encoded(container, codec, *, samples=SWEEP, rate=RATE, piped=False, options=None, **codec_options):
    out = io.BytesIO()
    with av.open(Pipe(out) if piped else out, "w", container, options=options) as file:
        stream = file.add_stream(codec, rate, options=codec_options, layout="mono")
        pcm = (samples * 2**15).astype(np.int16)[None]
        frame = av.AudioFrame.from_ndarray(pcm, "s16", "mono")
        frame.rate, frame.pts = RATE, 0
        file.mux([*stream.encode(frame), *stream.encode(None)])
    content = bytearray(out.getvalue())
    if piped and container == "flac":  # A short file is still in the muxer's buffer, where it is mended.
        content[22:26] = bytes(4)
    return content


def saved(samples, container, subtype=None):
    out = io.BytesIO()
    soundfile.write(out, samples, RATE, subtype, format=container)
    return bytearray(out.getvalue())


def read(folder, content, name="a.wav"):
    (folder / name).write_bytes(content)
    with open_audio(folder / name) as file:
        return soxr.resample(np.concatenate(list(file.blocks())), file.rate, RATE), file.warnings


@pytest.mark.parametrize("name", ["a.wav", "-memo: 1.m4a", "a.raw", "blob"])
@pytest.mark.parametrize(
    ("container", "codec", "piped"),
    [("flac", "flac", True), ("caf", "alac", False), ("ipod", "alac", False), ("ogg", "flac", False)],
)
def test_lossless_audio_is_exact_under_any_name(tmp_path, container, codec, piped, name):
    samples, warnings = read(tmp_path, encoded(container, codec, piped=piped), name)
    np.testing.assert_allclose(samples, SWEEP, atol=1e-6)
    assert (warnings, is_audio(tmp_path / name)) == ([], True)


@pytest.mark.parametrize(
    ("container", "codec", "more"),
    [
        ("webm", "libopus", {"piped": True, "rate": 48000}),
        ("mp4", "aac", {"piped": True, "options": {"movflags": "frag_keyframe+empty_moov"}}),
        ("3gp", "aac", {}),
        ("adts", "aac", {}),
        ("mp3", "libmp3lame", {"piped": True}),
    ],
)
def test_phone_and_browser_recordings_need_no_program(tmp_path, monkeypatch, container, codec, more):
    monkeypatch.setenv("PATH", "")
    samples, _ = read(tmp_path, encoded(container, codec, **more))
    assert len(SWEEP) <= len(samples) + 2 < len(SWEEP) + 2400  # Encoders pad.
    assert np.correlate(samples, SWEEP[:-10]).max() == pytest.approx(SWEEP @ SWEEP, rel=0.1)


@pytest.mark.parametrize("rate", [8000, 48000])
def test_opus_keeps_its_timing(tmp_path, rate):
    samples, _ = read(tmp_path, encoded("webm", "libopus", rate=rate))
    assert len(samples) == pytest.approx(len(SWEEP), abs=1)
    np.testing.assert_allclose(samples[2000:-2000], SWEEP[2000 : len(samples) - 2000], atol=0.15)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("seconds", [1, 6])
def test_an_mp3_of_variable_rate_and_no_length_is_read_whole(tmp_path, order, seconds):
    samples = np.concatenate([NOISE[: RATE // 4], np.zeros(seconds * RATE)][::order])
    content = encoded("mp3", "libmp3lame", samples=samples, piped=True, flags="+qscale", global_quality="236")
    assert 0 <= len(read(tmp_path, content)[0]) - len(samples) < 2400


@pytest.mark.parametrize("container", ["MP3", "OGG"])
def test_joined_streams_are_read_to_the_end(tmp_path, container):
    samples, _ = read(tmp_path, saved(NOISE, container) + saved(NOISE[::-1], container))
    assert len(samples) == pytest.approx(2 * len(NOISE), rel=0.03)


def test_joined_wav_files_are_not_read_as_the_first(tmp_path):
    with pytest.raises(RespiroError, match=r"goes on after the 3\.0 s"):
        read(tmp_path, saved(SWEEP, "WAV") * 2)


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "FLOAT"])
@pytest.mark.parametrize(("riff", "data"), [(0, 0), (8, 0), (36, 0), (12036, 12000)])
def test_a_wav_whose_recorder_died_is_read_with_a_warning(tmp_path, subtype, riff, data):
    audio = np.concatenate([np.zeros(RATE), SWEEP])
    content = saved(np.stack([audio, audio], 1), "WAV", subtype) + b"\1"
    size = content.index(b"data") + 4
    content[4:8], content[size : size + 4] = riff.to_bytes(4, "little"), data.to_bytes(4, "little")
    samples, (warning,) = read(tmp_path, content)
    np.testing.assert_allclose(samples, audio, atol=1e-6)
    assert "header is unfinished" in warning


@pytest.mark.parametrize(
    ("container", "codec"),
    [("flac", "flac"), ("ogg", "flac"), ("ipod", "aac"), ("webm", "libopus"), ("caf", "alac")],
)
def test_a_cut_off_file_is_refused(tmp_path, container, codec):
    content = encoded(container, codec, samples=NOISE)
    with pytest.raises(RespiroError, match=r"a\.wav.*cut off"):
        read(tmp_path, content[: len(content) // 2])


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_size_beyond_any_disk_prints_no_traceback(tmp_path, capfd):
    content = saved(SWEEP, "W64")
    content[103] = 0x40  # The highest byte of the data's size.
    np.testing.assert_allclose(read(tmp_path, content)[0], SWEEP, atol=1e-6)
    assert "Traceback" not in capfd.readouterr().err


def test_the_limit_holds_when_the_length_is_unknown(tmp_path, monkeypatch):
    monkeypatch.setattr(decode, "MAX_HOURS", 2 / 3600)
    with pytest.raises(RespiroError, match="lasts more than"):
        read(tmp_path, encoded("flac", "flac", piped=True))


@pytest.mark.parametrize(
    "text",
    [
        "#EXTM3U\n#EXT-X-TARGETDURATION:3\n#EXTINF:3,\nother.wav\n#EXT-X-ENDLIST\n",
        "ffconcat version 1.0\nfile other.wav\n",
        "[playlist]\nFile1=other.wav\n",
    ],
)
def test_a_playlist_is_refused(tmp_path, monkeypatch, text):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other.wav").write_bytes(saved(SWEEP, "WAV"))
    with pytest.raises(RespiroError, match="is a playlist"):
        read(tmp_path, text.encode(), "a.m4a")


@pytest.mark.parametrize(
    "content",
    [
        "\ufeffstart\tend".encode("utf-16-le"),
        b"\0\0\0\x18ftypheic" + bytes(64),
        np.random.default_rng(0).bytes(99999),
    ],
    ids=["text", "photo", "random"],
)
def test_other_files_are_not_audio(tmp_path, content):
    with pytest.raises(RespiroError, match="not audio"):
        read(tmp_path, content, "a.bin")
    assert not is_audio(tmp_path / "a.bin")


def test_without_pyav_the_format_is_named(tmp_path, monkeypatch):
    (tmp_path / "a.wav").write_bytes(encoded("webm", "libopus"))
    monkeypatch.setitem(sys.modules, "respiro_tf.audio.ffmpeg", None)
    with pytest.raises(RespiroError, match=r"WebM.*pip install av"):
        read_audio(tmp_path / "a.wav")
    with pytest.raises(RespiroError, match="is not audio in a known format"):
        read(tmp_path, b"notes on bed 4", "b.wav")


def test_pyav_is_not_imported_for_what_libsndfile_reads(tmp_path):
    for container in ("WAV", "FLAC", "OGG", "MP3"):
        (tmp_path / container).write_bytes(saved(SWEEP, container))
    code = "import pathlib, sys; from respiro_tf.audio.decode import read_audio; "
    code += "print(len(list(map(read_audio, pathlib.Path().iterdir()))), 'av' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True) == "4 False\n"


@pytest.mark.parametrize("rate", [8000, 48000])
@pytest.mark.parametrize(
    ("container", "codec", "more"),
    [
        ("adts", "aac", {}),
        ("ipod", "aac", {}),
        ("matroska", "aac", {}),
        ("mp4", "aac", {"options": {"movflags": "frag_keyframe+empty_moov"}}),
        ("asf", "wmav2", {"b": "32000"}),
    ],
)
def test_an_encoders_delay_is_removed(tmp_path, container, codec, more, rate):
    samples, _ = read(tmp_path, encoded(container, codec, rate=rate, **more))
    assert abs(np.correlate(np.pad(samples, 2000), SWEEP[:12000]).argmax() - 2000) <= 1
