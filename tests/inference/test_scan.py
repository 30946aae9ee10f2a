import numpy as np
import pytest
import soundfile
import soxr
from hypothesis import given
from hypothesis import strategies as st

import respiro_tf
from respiro_tf.corpus.public.synthetic import RATE, breath
from respiro_tf.inference.classifier import stored_model
from respiro_tf.inference.stored import BUNDLED
from respiro_tf.inference.windows import Windows, hear_windows, read_timeline
from respiro_tf.runs.card import ScanSettings

LABELS = ["normal", "crackle", "wheeze", "both"]
NORMAL, WHEEZE = [0.97, 0.01, 0.01, 0.01], [0.01, 0.01, 0.97, 0.01]


def breaths(*kinds):
    rng = np.random.default_rng(0)
    return np.concatenate([breath(rng, 2, **kind) for kind in kinds])


def timeline(rows, settings):
    return read_timeline(
        Windows((len(rows) + 1) / 2, np.arange(len(rows)) / 2, np.array(rows)), LABELS, settings
    )


@given(st.integers(1, 200), st.lists(st.integers(1, 199), max_size=6))
def test_windows_do_not_depend_on_how_the_audio_comes(length, cuts):
    audio = np.arange(length, dtype=np.float32)
    blocks = [block for block in np.split(audio, sorted(cuts)) if len(block)]
    found = hear_windows(blocks, 20, np.stack, model_rate=20, settings=ScanSettings())
    starts = list(range(0, length - 19, 10))
    starts += [length - 20] if starts and length - 20 - starts[-1] > 5 else []
    assert (found.duration, (found.starts * 20).round().tolist()) == (length / 20, starts)
    assert found.probabilities.tolist() == [audio[start : start + 20].tolist() for start in starts]


def test_neighbouring_windows_make_one_event():
    found = timeline([WHEEZE, NORMAL, NORMAL, WHEEZE, WHEEZE, NORMAL, WHEEZE], ScanSettings())
    assert [(e.start, e.end, e.label) for e in found] == [
        (0, 0.75, "wheeze"),
        (1.75, 2.75, "wheeze"),
        (3.25, 4, "wheeze"),
    ]
    assert found.label == "wheeze"


def test_stray_windows_do_not_turn_a_long_recording_abnormal(bundled):
    settings = stored_model(bundled).card.scan
    assert timeline([NORMAL] * 59 + [WHEEZE], settings).label == "normal"
    assert timeline(([NORMAL] * 99 + [WHEEZE]) * 72, settings).label == "normal"
    assert timeline(([NORMAL] * 3 + [WHEEZE]) * 1800, settings).label == "wheeze"


@pytest.mark.parametrize(
    ("audio", "reason"),
    [(np.zeros(40000), "silent"), (np.full(40000, 0.2), "silent"), (breaths({})[:2000], "0.50 s")],
)
@pytest.mark.parametrize("rate", [RATE, 8000])
def test_silence_and_short_clips_are_unusable(bundled, audio, reason, rate):
    found = bundled.scan(np.repeat(audio, rate // RATE), rate)
    assert (found.label, found.events, found.probabilities, reason in found.reason) == (
        "unusable",
        [],
        {},
        True,
    )


def test_heavy_clipping_is_warned_of_at_any_volume(bundled):
    audio = breaths({}, {})
    assert [
        sum("clipped" in warning for warning in bundled.scan(x, RATE).warnings)
        for x in (audio, np.clip(40 * audio, -1, 1), np.clip(audio, -0.02, 0.02))
    ] == [0, 1, 1]


def test_a_wheeze_is_found_where_it_was_put(quick_run):
    found = respiro_tf.load(quick_run).scan(breaths({}, {}, {"wheeze": True}, {}, {}), RATE)
    wheezes = [event for event in found if event.label == "wheeze"]
    assert 4.2 < wheezes[0].start < 5.5 < wheezes[-1].end < 6.8


def test_the_bundled_files_are_one_small_model(bundled):
    assert sum(file.stat().st_size for file in BUNDLED.iterdir()) < 5e6
    audio = breaths({"wheeze": True})
    found = list(bundled.classify(audio, RATE).probabilities.values())
    np.testing.assert_allclose(found, bundled.keras_model(audio[None])[0], atol=1e-4)
    assert stored_model(bundled).card.marks == []


def test_volume_rate_and_channels_keep_the_verdict(bundled, real_data, tmp_path):
    files = (
        sorted(real_data.glob("sprsound/test2022_wav/*"))[::60]
        + sorted(real_data.glob("icbhi-part/*.flac"))[::90]
    )
    verdicts = []
    for file in files:
        audio, rate = soundfile.read(file)
        forms = [
            (audio, rate),
            (audio / 10, rate),
            (soxr.resample(audio, rate, 44100), 44100),
            (np.stack([audio] * 2, 1), rate),
        ]
        verdicts.append(set())
        for samples, samples_rate in forms:
            soundfile.write(tmp_path / "form.wav", samples, samples_rate, "FLOAT")
            verdicts[-1].add(respiro_tf.predict(bundled, tmp_path / "form.wav")["label"])
    assert [len(found) for found in verdicts] == [1] * len(files)
    assert len(set.union(*verdicts)) > 1


def test_crackles_and_wheezes_do_not_split_their_vote():
    assert timeline([[0.4, 0.25, 0.3, 0.05]] * 9, ScanSettings()).label == "wheeze"


def test_an_abnormal_verdict_shows_its_unsure_windows_and_a_normal_one_does_not():
    unsure, strict = [0.2, 0.0, 0.8, 0.0], ScanSettings(event_threshold=0.95)
    assert [(e.start, e.end) for e in timeline([NORMAL, unsure, unsure, unsure, NORMAL], strict)] == [
        (0.75, 2.25)
    ]
    assert timeline([unsure] + [NORMAL] * 20, strict).events == []


def test_clipping_is_seen_in_one_channel_of_two(bundled, tmp_path):
    clean = np.random.default_rng(0).uniform(-0.1, 0.1, 3 * RATE)
    audio = np.stack([clean, np.clip(20 * clean[::-1], -1, 1)], axis=1)
    soundfile.write(tmp_path / "a.wav", audio, RATE)
    for warnings in (
        bundled.scan(audio, RATE).warnings,
        respiro_tf.predict(bundled, tmp_path / "a.wav")["warnings"],
    ):
        assert warnings[-1].startswith(
            f"Channel 2: {np.mean(np.abs(audio[:, 1]) >= 0.99):.0%} of the samples"
        )


def test_a_short_annotated_silence_gets_no_verdict(bundled, tmp_path):
    soundfile.write(tmp_path / "a.wav", np.zeros(RATE // 2), RATE)
    (tmp_path / "a.txt").write_text("0\t0.4\tnormal")
    assert respiro_tf.predict(bundled, tmp_path / "a.wav", events=True)["label"] == "unusable"
