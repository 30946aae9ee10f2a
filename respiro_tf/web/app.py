"""The routes. Only `POST /api/predict` is for other programs; the others are the page's own."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, FastAPI, File, Form, Query, Request, UploadFile
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, Response

from respiro_tf.corpus.labels import WRITTEN
from respiro_tf.errors import RespiroError
from respiro_tf.inference.classifier import Classifier, stored_model
from respiro_tf.report.media import TOP_HZ, palette
from respiro_tf.report.page import COLOURS, LOOK, render
from respiro_tf.text import shell_command
from respiro_tf.web.answers import Json, Workers
from respiro_tf.web.downloads import Chosen, check_download, chosen_in_folder, download
from respiro_tf.web.folder_routes import folder_routes
from respiro_tf.web.guard import Guard
from respiro_tf.web.live import LiveStreams
from respiro_tf.web.recordings import NotListedError, Recordings
from respiro_tf.web.reviews import Reviews, StaleError
from respiro_tf.web.scratch import borrowed
from respiro_tf.web.views import named_entry, part, view

MOST_UPLOAD_BYTES = 100 * 10**6

_STATIC = {file.name: file for file in (*(Path(__file__).parent / "static").iterdir(), LOOK)}
# Windows' registry may give a script another type, and browsers then refuse it.
_TYPES = {".js": "text/javascript", ".css": "text/css"}
_STATUS: dict[type, int] = {NotListedError: 404, StaleError: 409}


def make_app(classifier: Classifier, folder: tuple[Recordings, Reviews] | None = None) -> FastAPI:
    app = FastAPI(
        openapi_url=None,
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
    )
    app.add_middleware(Guard, most_bytes=MOST_UPLOAD_BYTES)
    app.add_exception_handler(RespiroError, _tell_mistake)
    app.add_exception_handler(RequestValidationError, _tell_mistake)
    page, analysts, normal = (
        _page(classifier, folder[1].path if folder else None),
        Workers(),
        classifier.labels[0],
    )

    async def answer(file: UploadFile, work: Callable[[Path, str], dict[str, Any]]) -> Response:
        def on_copy() -> Response:
            with borrowed(file.file) as path:
                return Json(work(path, file.filename or "upload"))

        return await analysts.run(on_copy)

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
    async def predict(file: UploadFile) -> Response:
        return await answer(file, lambda path, name: named_entry(classifier, path, name))

    @app.post("/api/view")
    async def view_upload(file: UploadFile) -> Response:
        def work(path: Path, name: str) -> dict[str, Any]:
            entry = named_entry(classifier, path, name)
            return view(entry, normal) | (part(path, 0, entry["duration"]) if entry["duration"] else {})

        return await answer(file, work)

    @app.post("/api/part")
    async def part_of_upload(
        file: UploadFile, start: int, duration: Annotated[float, Query(gt=0, allow_inf_nan=False)]
    ) -> Response:
        return await answer(file, lambda path, _: part(path, start, duration))

    @app.post("/api/download/{form}")
    async def download_file(
        form: str, keys: Annotated[str, Form()] = "", file: Annotated[list[UploadFile] | None, File()] = None
    ) -> Response:
        check_download(form, len(file or []) + (len(keys.split()) if folder else 0))

        def work() -> tuple[str, bytes]:
            chosen = []
            with ExitStack() as stack:
                for upload in file or []:
                    name = Path(upload.filename or "upload").name
                    path = stack.enter_context(borrowed(upload.file, name))
                    chosen.append(Chosen(path, named_entry(classifier, path, name)))
                chosen += chosen_in_folder(*folder, keys.split()) if folder and keys else []
                return download(classifier, form, chosen)

        name, content = await analysts.run(work)
        naming = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, errors='replace')}"}
        return Response(content, headers=naming, media_type="application/octet-stream")

    app.include_router(_live_routes(LiveStreams(classifier)))
    if folder:
        app.include_router(folder_routes(*folder, stored_model(classifier).card, analysts))
    return app


def _live_routes(streams: LiveStreams) -> APIRouter:
    routes = APIRouter(prefix="/api/live")

    @routes.post("")
    def open_stream(rate: float) -> Response:
        return Json(streams.open(rate))

    @routes.post("/{name}")
    async def push(name: str, request: Request) -> Response:
        return Json(await run_in_threadpool(streams.push, name, await request.body()))

    @routes.delete("/{name}")
    def close_stream(name: str) -> Response:
        streams.close(name)
        return Json(None)

    return routes


def _page(classifier: Classifier, manifest: Path | None) -> bytes:
    card = stored_model(classifier).card
    settings = {
        "labels": card.labels,
        "colours": COLOURS,
        "manifest": manifest and manifest.name,
        "mostBytes": MOST_UPLOAD_BYTES,
        "topHz": TOP_HZ,
        "palette": palette().tolist(),
        "isDetector": bool(card.detector),
    }
    command = manifest and shell_command(
        ["respiro", "train", "adapt", "--data", str(manifest), "--out", "runs/mine"]
    )
    values = {"card": card, "settings": settings, "manifest": manifest, "command": command, "top_hz": TOP_HZ}
    values["label_forms"] = {form: form.replace("-", " ").title() for form in WRITTEN}
    return render("respiro_tf.web", "page.html", **values).encode(errors="replace")


def _tell_mistake(_request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        return Json({"detail": f"{first['loc'][-1]}: {first['msg'].removeprefix('Value error, ')}"}, 422)
    return Json({"detail": str(error)}, _STATUS.get(type(error), 422))
