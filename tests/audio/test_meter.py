"""Faults of the sound are repaired or named, on every way in."""

import logging

import numpy as np
import pytest
import soundfile

import respiro_tf
from respiro_tf.audio.decode import read_audio
from respiro_tf.audio.meter import Meter
from respiro_tf.corpus.public.synthetic import RATE, breath

RNG = np.random.default_rng(0)
CLEAN = np.concatenate([breath(RNG, 2, wheeze=True) for _ in range(3)]).astype(np.float32)
CLEAN *= 0.01 / CLEAN.std()
HISS = RNG.normal(0, 0.002, len(CLEAN))
FAULTS = {
    "antiphase": (np.stack([CLEAN, -CLEAN], 1), ["cancel"]),
    "antiphase-with-hiss": (np.stack([CLEAN, HISS - CLEAN], 1), ["cancel"]),
    "antiphase-unequal": (np.stack([-0.5 * CLEAN, 0 * CLEAN, CLEAN], 1), ["channel 3"]),
    "antiphase-with-offsets": (np.stack([0.1 + CLEAN, 0.1 - CLEAN], 1), ["cancel"]),
    "small-offset": (CLEAN + 0.005, []),
    "large-offset": (CLEAN - 0.25, []),
    "offset-in-one-channel": (np.stack([CLEAN, CLEAN + 0.1], 1), []),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_repaired_recording_gets_the_clean_ones_answers(bundled, tmp_path, fault):
    audio, expected = FAULTS[fault]
    soundfile.write(tmp_path / "a.wav", audio, RATE, "FLOAT")
    np.testing.assert_allclose(read_audio(tmp_path / "a.wav")[0], CLEAN, atol=1e-4)
    clean, found = bundled.scan(CLEAN, RATE), bundled.scan(audio, RATE)
    result = respiro_tf.predict(bundled, tmp_path / "a.wav")
    for probabilities in (found.probabilities, result["probabilities"]):
        assert probabilities == pytest.approx(clean.probabilities, abs=0.01)
    assert [(e.start, e.end, e.label) for e in found] == [(e.start, e.end, e.label) for e in clean]
    assert bundled.classify(audio, RATE).probabilities == pytest.approx(
        bundled.classify(CLEAN, RATE).probabilities, abs=0.01
    )
    for warnings in (found.warnings, result["warnings"]):
        assert [word for word in expected if word in "".join(warnings)] == expected
        assert len(warnings) == len(expected) + len(clean.warnings)


@pytest.mark.parametrize(
    "audio",
    [
        CLEAN[:, None],
        np.stack([CLEAN, CLEAN[::-1]], 1),
        (CLEAN + 0.02 + 0.05 * np.sin(np.arange(len(CLEAN)) / RATE * 4))[:, None],
    ],
    ids=["mono", "two-microphones", "slow-swings"],
)
def test_sound_audio_is_only_averaged(audio):
    meter = Meter(np.array_split(audio.astype(np.float32), 37), RATE)
    np.testing.assert_allclose(np.concatenate(list(meter)), audio.mean(axis=1), atol=1e-8)
    assert (meter.warnings, meter.samples) == ([], len(audio))


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16"])
@pytest.mark.parametrize(("gain", "named", "lost"), [(0.4, True, True), (3, True, False), (20, False, False)])
def test_audio_too_quiet_for_8_bits_is_named_even_if_saved_again(
    bundled, tmp_path, subtype, gain, named, lost
):
    soundfile.write(tmp_path / "a.wav", np.clip(np.round(gain * CLEAN * 128), -126, 126) / 128, RATE, subtype)
    result = respiro_tf.predict(bundled, tmp_path / "a.wav")
    assert ("too quiet for 8 bits" in str(result), "too quiet" in str(result["reason"])) == (named, lost)


def test_training_data_and_single_breaths_name_the_faults(bundled, tmp_path, caplog, monkeypatch):
    soundfile.write(tmp_path / "a.wav", FAULTS["antiphase"][0], RATE)
    soundfile.write(tmp_path / "b.wav", CLEAN, RATE, "PCM_U8")
    (tmp_path / "m.csv").write_text("path,label,patient\na.wav,wheeze,1\nb.wav,normal,2")
    first, second = respiro_tf.inspect(tmp_path / "m.csv")["warnings"]
    assert first.startswith("a.wav: The channels cancel") and second.startswith(
        "b.wav: The audio is too quiet"
    )
    monkeypatch.setattr(logging.getLogger("respiro_tf"), "propagate", True)
    bundled.classify(FAULTS["antiphase"][0], RATE)
    assert "channels cancel" in caplog.text
