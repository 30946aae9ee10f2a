from pathlib import Path

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from helpers import write_breaths
from respiro_cli.main import main

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.audio.padding import cut_patch
from respiro_tf.inference.stored import BUNDLED


def respiro(*words):
    return CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)


def test_rows_are_the_keras_networks_embeddings_of_their_windows(tmp_path):
    file = write_breaths(tmp_path / "a.wav", "nw")
    found, model = respiro_tf.embed(respiro_tf.load(), file), respiro_tf.load().keras_model
    assert found["start"].tolist() == (found["end"] - 1).tolist() == [0, 0.5, 1, 1.5, 2, 2.5, 3]
    audio, rate = soundfile.read(file, dtype="float32")
    clips = [audio[round(start * rate) :][:rate] for start in found["start"]]
    images = model.front_end(np.stack([cut_patch(clip, model.patches.framing, 0) for clip in clips]))
    np.testing.assert_allclose(found["embedding"], model.networks[0](images)["embedding"], atol=2e-3)
    by_keras = respiro_tf.embed(respiro_tf.load(BUNDLED / "default.keras"), file)
    np.testing.assert_allclose(found["embedding"], by_keras["embedding"], atol=2e-3)


def test_the_command_names_what_has_no_rows_and_replaces_nothing(tmp_path):
    ward, out = tmp_path / "ward", tmp_path / "e.npz"
    files = [str(write_breaths(ward / name, "n")) for name in ("a.wav", "é.flac")]
    soundfile.write(ward / "silent.wav", np.zeros(8000), 4000)
    (ward / "empty.wav").touch()
    result = respiro("embed", ward, "--out", out)
    assert (result.exit_code, "empty.wav" in result.stderr, "silent.wav" in result.stderr) == (1, True, True)
    with np.load(out, allow_pickle=False) as arrays:
        assert list(arrays) == ["file", "start", "end", "embedding"]
        assert arrays["file"].tolist() == np.repeat(files, 3).tolist()
        assert (len(arrays["embedding"]), arrays["embedding"].dtype) == (6, np.float32)
    before = out.read_bytes()
    assert "already exists" in respiro("embed", files[0], "--out", out).stderr
    assert "nothing to embed" in respiro("embed", ward / "silent.wav", "--out", out, "--overwrite").stderr
    assert out.read_bytes() == before
    assert "3 windows" in respiro("embed", files[0], "--out", out, "--overwrite").stdout
    with pytest.raises(RespiroError, match="is empty"):
        respiro_tf.embed(respiro_tf.load(), ward)


def test_an_earlier_releases_export_says_what_to_do_and_its_run_embeds(tmp_path):
    fixture, file = Path(__file__).parents[1] / "runs/format-1", write_breaths(tmp_path / "a.wav", "n")
    with pytest.raises(RespiroError, match="Export it again, or give its run"):
        respiro_tf.embed(respiro_tf.load(fixture / "model.tflite"), file)
    assert len(respiro_tf.embed(respiro_tf.load(fixture / "run"), file)["embedding"]) == 3
