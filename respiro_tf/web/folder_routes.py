"""The routes of a served folder."""

from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Body
from fastapi.responses import Response

from respiro_tf.errors import RespiroError
from respiro_tf.inference.patients import patient_entries
from respiro_tf.runs.card import ModelCard
from respiro_tf.web.answers import Json, Workers
from respiro_tf.web.changes import Change, Naming, Ruling
from respiro_tf.web.downloads import chosen_in_folder
from respiro_tf.web.recordings import Recordings, key_of
from respiro_tf.web.reviews import Reviews
from respiro_tf.web.views import view


def folder_routes(recordings: Recordings, reviews: Reviews, card: ModelCard, analysts: Workers) -> APIRouter:
    routes, painters = APIRouter(prefix="/api"), Workers()

    def path_of(key: str) -> Path:
        return recordings.find(key).path

    def review_of(key: str) -> dict[str, Any]:
        """A manifest's fault does not keep a recording from being heard."""
        path = path_of(key)
        try:
            return reviews.get(path)
        except RespiroError as error:
            return {"fault": str(error)}

    def part_of(key: str, start: float) -> dict[str, Any]:
        channel = next(iter(review_of(key).get("channels", ())), None)
        seconds = recordings.seconds(key)
        return recordings.parts.read(path_of(key), start, seconds, channel=channel) if seconds else {}

    @routes.get("/recordings")
    def list_recordings() -> Response:
        recordings.refresh()
        items = [{"key": key, "name": found.name} for key, found in recordings.listed.items()]
        return Json({"recordings": items, "warnings": recordings.warnings})

    @routes.get("/reviews")
    def list_reviews() -> Response:
        try:
            found = reviews.overview({listed.path for listed in recordings.listed.values()})
        except RespiroError as error:
            return Json({"fault": str(error), "stamp": str(error)})
        files = {key_of(file): own for file, own in found["files"].items()}
        return Json(found | {"files": files, "overwritten": list(map(key_of, found["overwritten"]))})

    @routes.get("/news")
    def get_news(since: int = 0) -> Response:
        return Json(
            {"run": recordings.run, "verdicts": recordings.verdicts[since:], "stamp": reviews.stamp()}
        )

    @routes.get("/recordings/{key}")
    async def view_recording(key: str) -> Response:
        entry = recordings.known_entry(key) or await analysts.run(lambda: recordings.entry(key))
        return Json(
            view(entry, card.labels[0])
            | await painters.run(lambda: part_of(key, 0) | {"review": review_of(key)})
        )

    @routes.get("/recordings/{key}/part")
    async def get_part(key: str, start: int) -> Response:
        return Json(await painters.run(lambda: part_of(key, start)))

    @routes.get("/recordings/{key}/review")
    def get_review(key: str) -> Response:
        return Json(review_of(key))

    @routes.put("/recordings/{key}/review")
    def change_review(key: str, change: Change) -> Response:
        return Json(reviews.change(path_of(key), change, seconds=recordings.seconds(key)))

    @routes.post("/recordings/{key}/adopt")
    def adopt(key: str, name: str) -> Response:
        return Json(reviews.adopt(path_of(key), name))

    @routes.post("/patients")
    def name_patient(naming: Naming) -> Response:
        return Json(reviews.name({path_of(key): shown for key, shown in naming.seen.items()}, naming.patient))

    @routes.post("/pooled")
    async def pool(keys: Annotated[list[str], Body(min_length=1)]) -> Response:
        """The verdict on these recordings as one patient's, and the site of each."""
        chosen = await painters.run(lambda: list(chosen_in_folder(recordings, reviews, keys)))
        (pooled,) = patient_entries([one.entry | {"patient": "one"} for one in chosen], card)
        sites = [entry["site"] for entry in pooled.pop("recordings")]
        return Json({"verdict": pooled, "sites": sites})

    @routes.post("/overwritten")
    def rule(ruling: Ruling) -> Response:
        return Json(reviews.rule(list(map(path_of, ruling.keys)), keep_ours=ruling.keep_ours))

    @routes.post("/undo/{step}")
    def undo(step: str) -> Response:
        return Json(reviews.undo(step))

    return routes
