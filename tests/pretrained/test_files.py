"""The `.pth` fixtures were written by PyTorch 2.13, in both formats, from:

base = torch.arange(24.0).reshape(4, 6)
tensors = OrderedDict(whole=base, turned=base.T, window=base[1:3, 2:5], half=base.half(),
    brain=base.bfloat16(), count=torch.tensor(7), parameter=torch.nn.Parameter(base * 2))
torch.save({"epoch": 3, "state_dict": tensors}, path)
"""

import hashlib
import os
import pickle
import subprocess
import sys
import tarfile
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import numpy as np
import pytest
import safetensors.numpy

from respiro_tf import RespiroError
from respiro_tf.pretrained.torch_file import read_tensors

FIXTURES = Path(__file__).parent / "fixtures"
BASE = np.arange(24, dtype=np.float32).reshape(4, 6)


@pytest.mark.parametrize("name", ["zip.pth", "legacy.pth"])
def test_both_pth_formats(name):
    expected = {
        "whole": BASE,
        "turned": BASE.T,
        "window": BASE[1:3, 2:5],
        "half": BASE,
        "brain": BASE,
        "count": 7,
        "parameter": 2 * BASE,
    }
    found = read_tensors(FIXTURES / name)
    assert list(found) == list(expected)
    for key, values in expected.items():
        np.testing.assert_array_equal(found[key].astype(np.float32), values)


@pytest.mark.parametrize("name", ["zip.pth", "legacy.pth", "a.safetensors"])
def test_a_cut_off_file_is_refused(name, tmp_path):
    whole = (FIXTURES / name).read_bytes() if name.endswith("pth") else safetensors.numpy.save({"a": BASE})
    (tmp_path / name).write_bytes(whole[:-8])
    with pytest.raises(RespiroError, match="cut off"):
        read_tensors(tmp_path / name)


def test_a_tar_checkpoint_is_named_for_what_it_is(tmp_path):
    with tarfile.open(tmp_path / "old.pth", "w") as archive:
        archive.addfile(tarfile.TarInfo("sys_info"))
    with pytest.raises(RespiroError, match=r"tar archive.*--weights imagenet"):
        read_tensors(tmp_path / "old.pth")


def test_nothing_in_a_file_is_run(tmp_path):
    class MakesAFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    (tmp_path / "legacy.pth").write_bytes(pickle.dumps(MakesAFolder(), 2))
    with zipfile.ZipFile(tmp_path / "zip.pth", "w") as archive:
        archive.write(tmp_path / "legacy.pth", "model/data.pkl")
    for name in ("legacy.pth", "zip.pth"):
        with pytest.raises(RespiroError, match="mkdir, which is not run"):
            read_tensors(tmp_path / name)
    assert not (tmp_path / "ran").exists()


class Hub(BaseHTTPRequestHandler):
    """Serves one checkpoint as the Hugging Face hub would."""

    body = safetensors.numpy.save({"a": BASE})

    def do_HEAD(self):
        found = self.path == "/timm/resnet18.tv_in1k/resolve/main/model.safetensors"
        self.send_response(200 if found else 403 if "resnet50" in self.path else 404)
        if "resnet50" in self.path:
            self.send_header("X-Error-Code", "GatedRepo")
        self.send_header("X-Repo-Commit", "a" * 40)
        self.send_header("ETag", hashlib.sha256(self.body).hexdigest())
        self.send_header("Content-Length", str(len(self.body)))
        self.end_headers()

    def do_GET(self):
        self.do_HEAD()
        self.wfile.write(self.body)

    def log_message(self, *_):
        pass


def test_the_hub_is_asked_once_and_a_failure_says_what_to_do(tmp_path):
    server = HTTPServer(("127.0.0.1", 0), Hub)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    hub = {
        "HF_ENDPOINT": f"http://127.0.0.1:{server.server_port}",
        "HF_HOME": str(tmp_path),
        "NO_PROXY": "127.0.0.1",
    }
    hub |= {"HF_HUB_OFFLINE": "0", "HF_HUB_DISABLE_TELEMETRY": "1", "HF_HUB_DISABLE_XET": "1"}

    def fetch(name, **more):
        code = f"from respiro_tf.pretrained.imagenet import *; print(imagenet_checkpoint('{name}').path)"
        return subprocess.run(
            [sys.executable, "-c", code], env=os.environ | hub | more, capture_output=True, text=True
        )

    first, missing = fetch("resnet18"), fetch("resnet34")
    gated, offline = fetch("resnet50"), fetch("resnet34", HF_HUB_OFFLINE="1")
    server.shutdown()
    server.server_close()
    np.testing.assert_array_equal(read_tensors(Path(first.stdout.strip()))["a"], BASE)
    assert fetch("resnet18").stdout == first.stdout
    assert "timm/resnet34.tv_in1k" in missing.stderr and "--weights none" not in missing.stderr
    assert "it is gated. Accept its terms" in gated.stderr
    assert "offline mode is on. Unset HF_HUB_OFFLINE" in offline.stderr
