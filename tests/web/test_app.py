"""The routes, without a browser."""

import base64
import io
import json
import os
import socket
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from fastapi.testclient import TestClient
from helpers import write_breaths
from respiro_cli.main import main

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.corpus.labels import table_file
from respiro_tf.web import answers, app, live, scratch, views
from respiro_tf.web.folder_manifest import find_manifest
from respiro_tf.web.recordings import Recordings
from respiro_tf.web.reviews import Reviews

WHEEZE, NORMAL = {"start": 1, "end": 2, "label": "Wheezes"}, {"label": "normal"}
HEADER = "path,start,end,label\n"


@pytest.fixture
def ward(tmp_path):
    for name in ("a.wav", "left/b.wav"):
        write_breaths(tmp_path / "ward" / name, "nw")
    return (tmp_path / "ward").resolve()


def connect(classifier, folder=None):
    served = folder and (Recordings(folder, classifier), Reviews(find_manifest(folder)))
    return TestClient(app.make_app(classifier, served), "http://127.0.0.1:8642")


class Tab:
    """A page that has one recording open."""

    def __init__(self, client, name):
        keys = {item["name"]: item["key"] for item in client.get("/api/recordings").json()["recordings"]}
        self.client, self.path = client, f"/api/recordings/{keys[name]}"
        self.review, self.steps = client.get(f"{self.path}/review").json(), []

    def save(self, **changes):
        response = self.client.put(f"{self.path}/review", json=self.review | changes)
        if response.is_success:
            self.review = response.json()["review"]
            self.steps.append(response.json()["step"])
        return response

    def undo(self):
        response = self.client.post(f"/api/undo/{self.steps.pop()}")
        self.review = self.client.get(f"{self.path}/review").json()
        return response


def test_an_upload_gets_its_entry_of_predict_and_is_not_kept(bundled, ward, tmp_path, monkeypatch):
    monkeypatch.chdir(ward)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    (tmp_path / "scratch").mkdir()
    (ward / "cut.wav").write_bytes((ward / "a.wav").read_bytes()[:9000])
    client, before = connect(bundled, ward), sorted(tmp_path.rglob("*"))
    for entry in json.loads(CliRunner().invoke(main, ["predict", "a.wav", "cut.wav", "--json"]).stdout):
        upload = (entry["file"], (ward / entry["file"]).read_bytes())
        assert client.post("/api/predict", files={"file": upload}).json() == entry
    assert client.post("/api/view", files={"file": ("../a.wav", upload[1])}).is_success
    assert sorted(tmp_path.rglob("*")) == before
    assert client.post("/api/predict", files={"audio": upload}).json() == {"detail": "file: Field required"}


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:9000", "Origin": "http://localhost:9000"}, 200),
        ({"Host": "example.test:8642"}, 403),
        ({"Host": "127.0.0.1.example.test"}, 403),
        ({"Origin": "http://example.test"}, 403),
        ({"Origin": "http://127.0.0.1:3000"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
    ],
)
def test_only_its_own_page_is_answered(bundled, ward, headers, status):
    client = connect(bundled, ward)
    assert client.get("/api/recordings", headers=headers).status_code == status
    assert client.post("/api/predict", files={"file": b"x"}, headers=headers).status_code == status


def test_an_upload_is_capped_whether_or_not_it_states_its_length(bundled, monkeypatch):
    monkeypatch.setattr(app, "MOST_UPLOAD_BYTES", 1000)
    client = connect(bundled)
    request = client.build_request("POST", "/api/predict", files={"file": bytes(50_000)})
    kind = {"Content-Type": request.headers["Content-Type"]}
    assert client.post("/api/predict", content=iter([request.read()]), headers=kind).status_code == 413
    refusal = client.send(request)
    assert refusal.status_code == 413 and "at most 0.001 MB" in refusal.json()["detail"]


def test_nothing_outside_the_folder_is_served(bundled, ward, tmp_path):
    outside = write_breaths(tmp_path / "ward-2/c.wav", "n")
    (ward / "link.wav").symlink_to(outside)
    (ward / "linked").symlink_to(outside.parent)
    (ward / "manifest.csv").write_text("path,label\n../ward-2/c.wav,normal\n")
    client = connect(bundled, ward)
    listing, tab = client.get("/api/recordings").json(), Tab(client, "a.wav")
    assert [item["name"] for item in listing["recordings"]] == ["a.wav", "left/b.wav"]
    assert "link.wav, linked" in listing["warnings"][0]
    (ward / "a.wav").unlink()
    (ward / "a.wav").symlink_to(outside)
    for path in (
        tab.path,
        "/api/recordings/..%2Fward-2%2Fc.wav",
        "/static/..%2Fapp.py",
        "/manifest.csv",
        "/docs",
    ):
        assert client.get(path).status_code == 404


def test_only_reviewed_recordings_go_in_and_undo_takes_them_out(bundled, ward):
    tab, manifest = Tab(connect(bundled, ward), "left/b.wav"), ward / "manifest.csv"
    assert tab.client.get(tab.path).json()["entry"]["file"] == "left/b.wav"
    tab.save(patient=" P 1 ")
    assert not manifest.exists() and Tab(tab.client, "left/b.wav").review["patient"] == "P 1"
    tab.save(marks=[WHEEZE])
    with_wheeze = manifest.read_text()
    assert with_wheeze == "path,start,end,label,patient\nleft/b.wav,1,2,wheeze,P 1\n"
    tab.save(marks=[NORMAL])
    assert manifest.read_text().endswith("patient\nleft/b.wav,,,normal,P 1\n")
    tab.undo()
    assert manifest.read_text() == with_wheeze
    tab.undo()
    assert (manifest.read_text(), tab.review["patient"]) == ("path,start,end,label,patient\n", "P 1")
    assert Tab(connect(bundled, ward), "a.wav").save(marks=[NORMAL]).is_success


@pytest.mark.parametrize("servers", [1, 2])
def test_two_tabs_cannot_overwrite_each_other_unseen(bundled, ward, servers):
    clients = [connect(bundled, ward) for _ in range(servers)]
    first, second, elsewhere = (
        Tab(clients[0], "a.wav"),
        Tab(clients[-1], "a.wav"),
        Tab(clients[-1], "left/b.wav"),
    )
    first.save(marks=[WHEEZE], patient="P1")
    assert second.save(marks=[NORMAL]).status_code == 409
    assert elsewhere.save(marks=[NORMAL]).is_success
    rows = (ward / "manifest.csv").read_text().splitlines()[1:]
    assert rows == ["a.wav,1,2,wheeze,P1", "left/b.wav,,,normal,left/b.wav"]


def test_what_another_program_writes_meanwhile_is_kept(bundled, ward):
    tab, manifest = Tab(connect(bundled, ward), "a.wav"), ward / "manifest.csv"
    tab.save(marks=[WHEEZE])
    manifest.write_text("note,path,start,end,label\nloud,a.wav,1,2,wheeze\n,c.wav,,,normal\n")
    tab.save(marks=[tab.review["marks"][0] | {"end": 3}])
    assert manifest.read_text() == "note,path,start,end,label\nloud,a.wav,1,3,wheeze\n,c.wav,,,normal\n"
    manifest.write_text("half a table")
    assert "needs a header" in tab.save(marks=[NORMAL]).json()["detail"]
    assert manifest.read_text() == "half a table"


def test_a_change_that_cannot_be_saved_is_told_and_forgotten(bundled, ward, monkeypatch):
    def full_disk(_path):
        raise OSError(28, "No space left on device")

    client = connect(bundled, ward)
    tab = Tab(client, "a.wav")
    with monkeypatch.context() as patch:
        patch.setattr(table_file, "atomic", full_disk)
        assert "No space left" in tab.save(marks=[WHEEZE]).json()["detail"]
    for mark in ({"end": 0.5}, {"start": -1}, {"end": 4.1}, {"end": None}, {"label": " "}, {"row": 0}):
        assert tab.save(marks=[WHEEZE | mark]).status_code == 422
    Tab(client, "left/b.wav").save(marks=[NORMAL])
    assert (ward / "manifest.csv").read_text() == f"{HEADER}left/b.wav,,,normal\n"


def test_the_manifest_is_found_and_predictions_are_not_taken_for_one(bundled, ward, tmp_path):
    respiro_tf.predict_batch(bundled, ward, ward / "results.csv")
    assert find_manifest(ward).name == "manifest.csv"
    (ward / "mine.tsv").write_text("file\tlabel\na.wav\tnormal\n")
    assert find_manifest(ward).name == "mine.tsv"
    (ward / "results.csv").rename(ward / "manifest.csv")
    with pytest.raises(RespiroError, match="nobody has reviewed"):
        find_manifest(ward)
    (ward / "manifest.csv").rename(tmp_path / "elsewhere.csv")
    (ward / "manifest.csv").symlink_to(tmp_path / "elsewhere.csv")
    with pytest.raises(RespiroError, match="link to another folder"):
        find_manifest(ward)


def test_mistakes_at_the_start_get_one_line(ward):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        for words, cause in [
            ([], "is in use"),
            ([ward / "a.wav"], "is a file"),
            ([ward / "x"], "no such folder"),
        ]:
            result = CliRunner().invoke(main, ["serve", *map(str, words), "--port", port, "--no-browser"])
            assert (result.exit_code, cause in result.stderr, len(result.stderr.splitlines())) == (1, True, 1)


def test_undo_keeps_every_cell_when_columns_move_and_refuses_to_drop_anothers(bundled, ward):
    (manifest := ward / "manifest.csv").write_text("path,start,end,label,note,,\na.wav,1,2,wheeze,loud,x,y\n")
    tab = Tab(connect(bundled, ward), "a.wav")
    tab.save(marks=[])
    manifest.write_text("label;end;start;path\n")
    assert tab.undo().is_success
    assert manifest.read_text() == "label;end;start;path;note;;\nwheeze;2;1;a.wav;loud;x;y\n"
    tab.save(marks=[NORMAL])
    manifest.write_text(edited := manifest.read_text().replace("loud", "check again"))
    assert (tab.undo().status_code, manifest.read_text()) == (409, edited)


@pytest.mark.parametrize(
    ("name", "encoding"), [("a.wav", "PCM_16"), ("a.flac", "PCM_16"), ("a.wav", "G721_32")]
)
def test_any_part_of_a_long_file_has_its_own_sound(tmp_path, name, encoding, monkeypatch):
    """There is no seeking in G.721."""
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, 200 * 8000)
    soundfile.write(file := tmp_path / name, noise, 8000, encoding)
    decoded, reader = soundfile.read(file, len(noise))[0], views.PartReader()
    monkeypatch.setattr(views, "_COPIED_FROM_SECONDS", 100)
    for asked, start in [(75, 75), (190, 140)]:
        for part in (reader.read(file, asked, 200, channel=None), views.part(file, asked, 200)):
            sound = soundfile.read(io.BytesIO(base64.b64decode(part["sound"].split(",")[1])))[0]
            assert (part["start"], part["end"]) == (start, start + 60)
            assert np.corrcoef(sound[:480_000], decoded[start * 8000 :][:480_000])[0, 1] > 0.999
    reader.close()


def test_uploads_wait_their_turn_and_saves_do_not(bundled, ward, monkeypatch):
    begun, go_on, threads = threading.Semaphore(0), threading.Event(), set()

    def held(*_):
        threads.add(threading.get_ident())
        begun.release()
        assert go_on.wait(60)
        return {}

    monkeypatch.setattr(app, "named_entry", held)
    with connect(bundled, ward) as client, ThreadPoolExecutor(8) as pool:
        sent = [pool.submit(client.post, "/api/predict", files={"file": b"x"}) for _ in range(8)]
        assert all(begun.acquire(timeout=60) for _ in range(answers.MOST_AT_ONCE))
        assert Tab(client, "a.wav").save(marks=[WHEEZE]).is_success
        go_on.set()
        assert all(upload.result().is_success for upload in sent)
    assert len(threads) == answers.MOST_AT_ONCE


def test_a_killed_servers_files_are_cleared_and_a_running_ones_are_not(ward, tmp_path, monkeypatch):
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    dying = (
        "import io, os; from respiro_tf.web.scratch import borrowed\nwith borrowed(io.BytesIO()): os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", dying], env=os.environ | {"TMPDIR": str(temporary)}, check=True)
    (half := ward / ".partial-0123456789ab.csv").touch()
    os.utime(half, (0, 0))
    with scratch.scratch_folder() as running:
        assert len(list(temporary.iterdir())) == 2
        scratch.clear_leftovers(ward / "manifest.csv")
        assert (list(temporary.iterdir()), half.exists()) == ([running], False)


def test_a_live_stream_finds_a_scans_events_and_only_so_many_are_held(bundled, tmp_path):
    file = write_breaths(tmp_path / "a.wav", "nwcwn")
    client, (audio, rate) = connect(bundled), soundfile.read(file, dtype="float32")
    oldest, *_, newest = (client.post(f"/api/live?rate={rate}").json() for _ in range(live.MOST_STREAMS + 1))
    assert "only 4 recordings" in client.post(f"/api/live/{oldest}", content=bytes(4)).json()["detail"]
    for piece in np.array_split(audio, 5):
        heard = client.post(f"/api/live/{newest}", content=piece.tobytes()).json()
    events = [(e.label, pytest.approx(e.start, abs=0.05)) for e in bundled.scan(audio, rate)]
    assert events and [(e["label"], e["start"]) for e in heard["events"]] == events
    assert client.post(f"/api/live/{newest}", content=b"odd").status_code == 422
    assert client.post("/api/live?rate=5").status_code == 422
