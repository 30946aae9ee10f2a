"""Against a server of our own on loopback."""

import io
import ssl
import threading
import zipfile
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import trustme

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.corpus.public import icbhi, sprsound

ARCHIVE, (SPLIT, DIAGNOSES) = icbhi.PUBLICATION.archive, icbhi.PUBLICATION.lists


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, name = self.server, self.path.lstrip("/")
        server.asked.append((name, self.headers["Range"]))
        if name not in server.files:
            return self.send_error(404)
        body = server.files[name]
        tag = f'"{hash(body)}"'
        resumes = self.headers["Range"] and server.ranges and self.headers["If-Range"] == tag
        body = body[int(self.headers["Range"][6:-1]) :] if resumes else body
        self.send_response(206 if resumes else 200)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("ETag", tag)
        self.end_headers()
        return self.wfile.write(body[: server.cut.pop(name, None)])

    def log_message(self, *_):
        pass


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


@pytest.fixture
def server(corpus, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(icbhi, "PUBLICATION", replace(icbhi.PUBLICATION, recordings=16, events=96))
    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.files = {
        ARCHIVE: zipped(
            {f"ICBHI_final_database/{file.name}": file.read_bytes() for file in corpus.glob("9*")}
        ),
        SPLIT: (corpus / "synthetic_train_test.txt").read_bytes(),
        DIAGNOSES: (corpus / "synthetic_diagnosis.txt").read_bytes(),
    }
    server.asked, server.cut, server.ranges, server.url = (
        [],
        {},
        True,
        f"http://127.0.0.1:{server.server_port}",
    )
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


@pytest.mark.parametrize("ranges", [True, False])
def test_a_broken_download_resumes(server, corpus, tmp_path, ranges):
    server.cut[ARCHIVE], server.ranges = 100_000, ranges
    with pytest.raises(RespiroError, match="Repeat this command to resume"):
        respiro_tf.download("icbhi", tmp_path, mirror=server.url)
    respiro_tf.download("icbhi", tmp_path, mirror=server.url)
    assert server.asked[3:] == [(ARCHIVE, "bytes=100000-")]
    assert respiro_tf.inspect(tmp_path) == respiro_tf.inspect(corpus)


def test_the_lists_alone(server, tmp_path):
    respiro_tf.download("icbhi", tmp_path, mirror=server.url, lists_only=True)
    assert {file.name for file in tmp_path.iterdir()} == {SPLIT, DIAGNOSES}


def test_wrong_counts_and_missing_files_are_reported(server, tmp_path, monkeypatch):
    monkeypatch.setattr(icbhi, "PUBLICATION", replace(icbhi.PUBLICATION, recordings=920))
    with pytest.raises(RespiroError, match="has 16 recordings, and the published set has 920"):
        respiro_tf.download("icbhi", tmp_path, mirror=server.url)
    with pytest.raises(RespiroError, match="answered 404"):
        respiro_tf.download("sprsound", tmp_path, mirror=server.url)


def test_only_the_2022_part_of_sprsound_is_unpacked(server, corpus, tmp_path, monkeypatch):
    monkeypatch.setattr(sprsound, "PUBLICATION", replace(sprsound.PUBLICATION, recordings=1))
    files = {"train2022_wav/1_2_0_p1_3.wav": min(corpus.glob("*.wav")).read_bytes()}
    files["train2022_json/1_2_0_p1_3.json"] = '{"record_annotation": "Normal", "event_annotation": []}'
    server.files["HEAD.zip"] = zipped(
        {f"SPRSound-1/BioCAS{year}/{k}": v for year in (2022, 2023) for k, v in files.items()}
    )
    respiro_tf.download("sprsound", tmp_path, mirror=server.url)
    assert {file.name for file in tmp_path.iterdir()} == {"HEAD.zip", "train2022_wav", "train2022_json"}


@pytest.mark.parametrize("name", ["../outside.txt", "a\\..\\..\\outside.txt", "{root}/outside.txt"])
def test_unpacking_stays_inside_its_folder(server, tmp_path, name):
    server.files[ARCHIVE] = zipped({"fine.txt": "", name.format(root=tmp_path): ""})
    with pytest.raises(RespiroError, match="would land outside"):
        respiro_tf.download("icbhi", tmp_path / "data", mirror=server.url)
    assert not [*tmp_path.rglob("outside.txt"), *tmp_path.rglob("fine.txt")]


def test_an_untrusted_certificate_stops_the_download(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    trustme.CA().issue_cert("127.0.0.1").configure_cert(context)
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.handle_request, daemon=True).start()
        with pytest.raises(RespiroError, match=r"certificate is not trusted.*with a browser"):
            respiro_tf.download("icbhi", tmp_path, mirror=f"https://127.0.0.1:{server.server_port}")
    assert not list(tmp_path.iterdir())
