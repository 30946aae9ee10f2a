"""Use the small install as a newcomer would, and weigh it. `.ci/run` runs this with that install's Python.

python tests/small_install.py FOLDER
"""

import importlib.util
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

MOST_MEGABYTES = 400
RESPIRO = Path(sys.executable).with_name("respiro")


def fetch(address, body=None):
    headers = {"Content-Type": "multipart/form-data; boundary=the-end"} if body else {}
    with build_opener(ProxyHandler({})).open(Request(address, body, headers), timeout=60) as response:
        return response.read()


def check_commands(folder, scratch):
    results = scratch / "results.jsonl"
    subprocess.run([RESPIRO, "predict", folder, "--out", results], check=True)
    entry = json.loads(results.read_text().splitlines()[0])
    subprocess.run([RESPIRO, "predict", entry["file"], "--report", scratch / "report.html"], check=True)
    subprocess.run([RESPIRO, "embed", entry["file"], "--out", scratch / "embeddings.npz"], check=True)
    words = ["train", "adapt", "--data", folder, "--out", scratch / "run"]
    (refusal,) = subprocess.run([RESPIRO, *words], capture_output=True, text=True).stderr.splitlines()
    assert "`pip install .`" in refusal, refusal
    return entry


def check_server(folder, entry):
    words = ["serve", folder, "--port", "0", "--no-browser"]
    with subprocess.Popen([RESPIRO, *words], stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().strip()
            assert b"not a medical device" in fetch(address) and fetch(f"{address}static/main.js")
            field = f'form-data; name="file"; filename="{entry["file"]}"'
            head = f"--the-end\r\nContent-Disposition: {field}\r\n\r\n"
            body = head.encode() + Path(entry["file"]).read_bytes() + b"\r\n--the-end--\r\n"
            assert json.loads(fetch(f"{address}api/predict", body)) == entry
            first = json.loads(fetch(f"{address}api/recordings"))["recordings"][0]
            assert json.loads(fetch(f"{address}api/recordings/{first['key']}"))["picture"]
        finally:
            server.terminate()


if __name__ == "__main__":
    assert not importlib.util.find_spec("tensorflow")
    with tempfile.TemporaryDirectory() as scratch:
        check_server(sys.argv[1], check_commands(sys.argv[1], Path(scratch)))
    megabytes = sum(file.lstat().st_blocks * 512 for file in Path(sys.prefix).rglob("*")) / 1e6
    print(f"The small install works, and takes {megabytes:.0f} MB.")
    assert megabytes < MOST_MEGABYTES
