import numpy as np
import pytest
import soundfile

from respiro_tf import RespiroError
from respiro_tf.audio.decode import read_audio
from respiro_tf.audio.samples import resample, span, to_mono

TONE = 0.5 * np.sin(2 * np.pi * 200 * np.arange(8000) / 8000)


@pytest.mark.parametrize(
    ("suffix", "subtype", "tolerance"),
    [
        *((".wav", subtype, 1e-4) for subtype in ("PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")),
        (".wav", "PCM_U8", 1e-2),
        (".flac", "PCM_16", 1e-4),
        (".ogg", "VORBIS", 5e-2),
        (".mp3", "MPEG_LAYER_III", 5e-2),
    ],
)
def test_every_format_gives_the_samples(tmp_path, suffix, subtype, tolerance):
    file = tmp_path / f"pulmão 肺 #1{suffix}"
    soundfile.write(file, np.stack([TONE * 1.5, TONE * 0.5], axis=1), 8000, subtype)
    samples, rate = read_audio(file)
    assert (rate, samples.dtype, samples.shape) == (8000, np.float32, (8000,))
    np.testing.assert_allclose(samples[500:-500], TONE[500:-500], atol=tolerance)


@pytest.mark.parametrize(
    ("name", "rate", "seconds"), [("103_*", 44100, 20), ("104_*", 4000, 15.856), ("400*", 8000, 9.216)]
)
def test_original_files_that_other_readers_refuse(real_data, name, rate, seconds):
    samples, found = read_audio(next(real_data.glob(f"as-found/audio/{name}.wav")))
    assert (found, len(samples) / found) == (rate, pytest.approx(seconds, abs=0.01))


def test_bad_files_are_reported_by_name(tmp_path):
    (tmp_path / "empty.wav").touch()
    soundfile.write(tmp_path / "none.wav", np.zeros(0), 8000)
    soundfile.write(tmp_path / "nan.wav", np.array([0, np.nan]), 8000, "FLOAT")
    for name, cause in {
        "empty": "empty",
        "none": "no audio",
        "nan": "NaN",
        "missing": "No such file",
    }.items():
        with pytest.raises(RespiroError, match=f"{name}.wav.*{cause}"):
            read_audio(tmp_path / f"{name}.wav")


def test_pcm_integers_are_scaled():
    np.testing.assert_array_equal(to_mono(np.array([-32768, 16384], np.int16)), [-1, 0.5])
    np.testing.assert_array_equal(to_mono(np.array([0, 192], np.uint8)), [-1, 0.5])


@pytest.mark.parametrize("audio", [np.zeros((2, 8000)), np.zeros(0), np.array([1, 2]), np.zeros((4, 1, 1))])
def test_arrays_that_could_be_misread_are_refused(audio):
    with pytest.raises(RespiroError):
        to_mono(audio)


def test_resampling_keeps_the_tone():
    expected = 0.5 * np.sin(2 * np.pi * 200 * np.arange(4000) / 4000)
    np.testing.assert_allclose(resample(TONE, 8000, 4000)[200:-200], expected[200:-200], atol=1e-4)


def test_a_span_is_never_empty():
    assert span(0.99999, 1.0, rate=100, total=100) == slice(99, 100)


@pytest.mark.parametrize("suffix", [".wav", ".flac", ".ogg", ".mp3", ".aiff", ".rf64", ".au", ".w64", ".caf"])
def test_a_cut_off_file_is_never_read_as_a_short_one(tmp_path, suffix):
    file = tmp_path / f"half{suffix}"
    soundfile.write(file, np.random.default_rng(0).uniform(-0.3, 0.3, 80000), 8000)
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    with pytest.raises(RespiroError, match=f"half{suffix}.*cut off"):
        read_audio(file)


@pytest.mark.parametrize(
    ("suffix", "ending"),
    [
        (".wav", b"LIST" + (8192).to_bytes(4, "little") + b"x" * 8192),
        (".wav", bytes(8192)),
        (".wav", b"ID3\4\0\0\0\0\x40\0" + b"x" * 8192),
        (".mp3", b"APETAGEX" + b"x" * 8192),
        (".mp3", b"x" * 8192 + b"APETAGEX\xd0\7\0\0" + (8224).to_bytes(4, "little") + bytes(16)),
    ],
    ids=["chunk", "padding", "id3", "ape", "ape-footer"],
)
def test_tags_and_padding_after_the_audio_are_passed_over(tmp_path, suffix, ending):
    file = tmp_path / f"a{suffix}"
    soundfile.write(file, TONE, 8000)
    file.write_bytes(file.read_bytes() + ending)
    assert len(read_audio(file)[0]) == 8000


def test_a_streamed_wav_of_unknown_size_is_read(tmp_path):
    soundfile.write(tmp_path / "a.wav", TONE, 8000)
    content = bytearray((tmp_path / "a.wav").read_bytes())
    content[4:8] = content[40:44] = b"\xff" * 4
    (tmp_path / "a.wav").write_bytes(content)
    assert len(read_audio(tmp_path / "a.wav")[0]) == 8000


@pytest.mark.parametrize("rate", [4000, 11025, 48000, 192000])
def test_one_channel_at_any_rate_with_no_seams(tmp_path, rate):
    tone = 0.5 * np.sin(2 * np.pi * 200 * np.arange(3 * rate) / rate)
    soundfile.write(tmp_path / "a.wav", np.stack([0 * tone, tone, 0 * tone], axis=1), rate)
    samples, _ = read_audio(tmp_path / "a.wav", rate=8000, channel=2)
    np.testing.assert_allclose(samples[400:-400], np.tile(TONE, 3)[400:-400], atol=1e-3)
    with pytest.raises(RespiroError, match="no channel 4"):
        read_audio(tmp_path / "a.wav", channel=4)


def test_limits_are_refused_from_the_header(tmp_path):
    soundfile.write(tmp_path / "wide.wav", np.zeros((10, 65)), 8000)
    soundfile.write(tmp_path / "slow.wav", np.zeros(10), 100)
    soundfile.write(tmp_path / "long.flac", np.zeros(13 * 3600 * 1000, np.int16), 1000)
    with (tmp_path / "huge.wav").open("wb") as file:
        file.truncate(9 * 10**9)
    for name, cause in {
        "wide.wav": "65 channels",
        "slow.wav": "100 Hz",
        "long.flac": "13.0 hours",
        "huge.wav": "8 GB",
    }.items():
        with pytest.raises(RespiroError, match=cause):
            read_audio(tmp_path / name)


def test_one_second_over_the_limit_is_told_as_that(tmp_path):
    soundfile.write(tmp_path / "a.flac", np.zeros((12 * 3600 + 1) * 1000, np.int16), 1000)
    with pytest.raises(RespiroError, match="lasts 12 hours and 1 s; the limit is 12 hours"):
        read_audio(tmp_path / "a.flac")
