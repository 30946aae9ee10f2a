"""The routes. Only `POST /api/predict` is for other programs; the others are the page's own."""

import json
from pathlib import Path
from typing import Any

from fastapi import APIRouter, FastAPI, Request, UploadFile
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse, Response

from respiro_tf.errors import RespiroError
from respiro_tf.inference.classifier import Classifier, stored_model
from respiro_tf.report.media import TOP_HZ
from respiro_tf.report.page import COLOURS, LOOK, render
from respiro_tf.text import shell_command
from respiro_tf.web.guard import Guard
from respiro_tf.web.recordings import NotListedError, Recordings, key_of
from respiro_tf.web.reviews import Change, Reviews, Seen, StaleError
from respiro_tf.web.views import borrowed, named_entry, view

MOST_UPLOAD_BYTES, _FORM_BYTES = 100 * 10**6, 10**4

_STATIC = {file.name: file for file in (*(Path(__file__).parent / "static").iterdir(), LOOK)}
# Windows' registry may give a script another type, and browsers then refuse it.
_TYPES = {".js": "text/javascript", ".css": "text/css"}
_STATUS: dict[type, int] = {NotListedError: 404, StaleError: 409}


class _Json(JSONResponse):
    def render(self, content: Any) -> bytes:
        return json.dumps(content).encode()  # In ASCII, since a file's name need not be Unicode.


def make_app(classifier: Classifier, folder: tuple[Recordings, Reviews] | None = None) -> FastAPI:
    app = FastAPI(
        openapi_url=None,
        max_body_size=MOST_UPLOAD_BYTES + _FORM_BYTES,
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
    )
    app.add_middleware(Guard)
    app.add_exception_handler(RespiroError, _tell_mistake)
    app.add_exception_handler(RequestValidationError, _tell_mistake)
    page = _page(classifier, folder[1].path if folder else None)

    @app.get("/")
    def get_page() -> Response:
        return HTMLResponse(page)

    @app.get("/static/{name}")
    def get_static(name: str) -> Response:
        file = _STATIC.get(name)
        return (
            Response(file.read_bytes(), media_type=_TYPES.get(file.suffix)) if file else Response(None, 404)
        )

    @app.post("/api/predict")
    def predict(file: UploadFile) -> Response:
        with borrowed(file.file) as path:
            return _Json(named_entry(classifier, path, file.filename or "upload"))

    @app.post("/api/view")
    def view_upload(file: UploadFile) -> Response:
        with borrowed(file.file) as path:
            return _Json(view(classifier, path, file.filename or "upload"))

    if folder:
        app.include_router(_folder_routes(classifier, *folder))
    return app


def _folder_routes(classifier: Classifier, recordings: Recordings, reviews: Reviews) -> APIRouter:
    routes = APIRouter(prefix="/api")

    @routes.get("/recordings")
    def list_recordings() -> Response:
        recordings.refresh()
        labels, patients = reviews.overview()
        reviewed = {key_of(file): found for file, found in labels.items()}
        items = [
            {"key": k, "name": r.name, "reviewed": reviewed.get(k, [])} for k, r in recordings.listed.items()
        ]
        return _Json({"recordings": items, "patients": patients, "warnings": recordings.warnings})

    @routes.get("/verdicts")
    def list_verdicts(since: int = 0) -> Response:
        return _Json(recordings.verdicts[since:])

    @routes.get("/recordings/{key}")
    def view_recording(key: str) -> Response:
        path, name = recordings.find(key)
        review = reviews.get(path)
        shown = view(classifier, path, name, channel=next(iter(review["channels"]), None))
        recordings.note(key, shown["entry"])
        return _Json(shown | {"review": review})

    @routes.get("/recordings/{key}/review")
    def get_review(key: str) -> Response:
        return _Json(reviews.get(recordings.find(key).path))

    @routes.put("/recordings/{key}/review")
    def change_review(key: str, change: Change) -> Response:
        return _Json(reviews.change(recordings.find(key).path, change))

    @routes.post("/recordings/{key}/undo")
    def undo(key: str, seen: Seen) -> Response:
        return _Json(reviews.undo(recordings.find(key).path, seen))

    return routes


def _page(classifier: Classifier, manifest: Path | None) -> bytes:
    card = stored_model(classifier).card
    settings = {
        "labels": card.labels,
        "colours": COLOURS,
        "manifest": manifest and manifest.name,
        "mostBytes": MOST_UPLOAD_BYTES,
    }
    command = manifest and shell_command(
        ["respiro", "train", "adapt", "--data", str(manifest), "--out", "runs/mine"]
    )
    values = {"card": card, "settings": settings, "manifest": manifest, "command": command, "top_hz": TOP_HZ}
    return render("respiro_tf.web", "page.html", **values).encode(errors="replace")


def _tell_mistake(_request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        return _Json({"detail": f"{first['loc'][-1]}: {first['msg'].removeprefix('Value error, ')}"}, 422)
    return _Json({"detail": str(error)}, _STATUS.get(type(error), 422))
