"""The model card, `respiro.json`: what a program needs to use a model, and to score it honestly."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ValidationError

from respiro_tf.corpus.tasks import CUSTOM, Task, get_task
from respiro_tf.corpus.types import OWN, UNKNOWN_DEVICE, Example, Recording
from respiro_tf.detection.detector import Detector, VerdictLine
from respiro_tf.detection.outputs import output_names
from respiro_tf.errors import RespiroError
from respiro_tf.files import digest, file_digest
from respiro_tf.recipe.frame_grid import FrameGrid
from respiro_tf.recipe.schema import Recipe
from respiro_tf.version import __version__

FORMAT = 3
CARD_FILE = "respiro.json"
NOTICE = "Research software, not a medical device. Do not use it to diagnose or treat anyone."
# The parts of `patients` on which its weights, or a teacher's or source run's, were fitted.
_FITTED = ("train", "inherited_train")

# Marks follow a model into every result that it makes.
MARKS = {
    "epoch-chosen-on-test": "The epoch was chosen on the test part, which inflates test scores.",
    "labels-in-padding": "Smart padding read the labels of the scored cycles, which inflates scores.",
    "outside-predictions": "Predictions were made elsewhere. Check that no scored patient was trained on.",
    "shares-patients": "Some of these patients were heard in training; expect less on new patients.",
    "synthetic-data": "The audio is synthetic, so this says nothing about real lungs.",
}


class Calibration(BaseModel):
    """Log probabilities are divided by `temperature`, and the normal label's is raised by `normal_bias`."""

    temperature: float
    normal_bias: float


class ScanSettings(BaseModel):
    """How unannotated audio is scanned. `docs/predicting.md` explains each value."""

    window_seconds: float = 1.0
    hop_seconds: float = 0.5
    event_threshold: float = 0.5
    verdict_share: float = 0.2
    verdict_slope: float = 1.0
    verdict_offset: float = 0.0


class ModelCard(BaseModel):
    """`patients` holds digests, by part, so that an export does not list its patients' names.

    `audio` gives the patient of each of a user's own files, by its content: names can change.
    """

    format: int = FORMAT
    version: str = __version__
    notice: str = NOTICE
    recipe: str
    backbone: str = ""
    plugins: list[str] = []
    task: str
    labels: list[str]
    unit: Literal["event", "recording"] = "event"
    sample_rate: int
    calibration: Calibration | None = None
    scan: ScanSettings = ScanSettings()
    detector: Detector | None = None
    devices: list[str] = []
    smart_padding_samples: int | None = None
    split: str
    split_seed: int
    marks: list[str] = []
    patients: dict[str, list[str]] = {}
    audio: dict[str, str] = {}
    device_labels: dict[str, dict[str, int]] = {}

    @classmethod
    def describe(
        cls, recipe: Recipe, parts: Mapping[str, list[Example]], parents: Sequence["ModelCard"] = ()
    ) -> "ModelCard":
        """Describe the model that a recipe will give. It inherits its parents' marks and patients."""
        heard = parts["train"] + parts["validation"]
        smart = recipe.audio.smart_padding == "always"
        marks = {
            "epoch-chosen-on-test": recipe.train.select == "test",
            "labels-in-padding": smart,
            "synthetic-data": is_synthetic(heard),
        }
        inherited_marks = {mark for parent in parents for mark in parent.marks} - {"labels-in-padding"}
        patients = {part: {digest(e.patient) for e in parts[part]} for part in ("train", "validation")}
        recordings = [example.recording for examples in parts.values() for example in examples]
        parents = [parent.recognising(recordings) for parent in parents]
        patients["inherited"] = {p for parent in parents for p in parent._digests()}
        patients["inherited_train"] = {p for parent in parents for p in parent._digests(*_FITTED)}
        audio = {key: patient for parent in parents for key, patient in parent.audio.items()}
        task, tuned = (
            recipe.get_task(),
            parents[0].detector
            if parents and recipe.model.reuse_head and recipe.model.weights != "none"
            else None,
        )
        uses_devices = recipe.features.correction or recipe.stages.devices
        return cls(
            recipe=recipe.name,
            backbone=recipe.model.backbone,
            plugins=list(recipe.plugins),
            task=recipe.task,
            labels=list(task.labels),
            unit=unit_of(recipe, heard),
            calibration=parents[0].calibration
            if tuned and parents[0].labels == list(task.labels) and recipe.calibrate
            else None,
            detector=_describe_detector(recipe, tuned) if recipe.detection else None,
            sample_rate=recipe.audio.rate,
            devices=sorted({e.device for e in parts["train"]} - {UNKNOWN_DEVICE}) if uses_devices else [],
            smart_padding_samples=recipe.framing.minimum if smart else None,
            split=recipe.split,
            split_seed=recipe.split_seed,
            marks=sorted(inherited_marks | {mark for mark, applies in marks.items() if applies}),
            patients={part: sorted(digests) for part, digests in patients.items()},
            audio=audio | dict(_own_audio(example.recording for example in heard)),
            device_labels=count_by_device(heard),
        )

    def get_task(self) -> Task:
        return get_task(self.task, self.labels)

    def device_number(self, device: str | None) -> int:
        """Count a device's place in `devices` from 1, ignoring letter case; 0 if it is not there."""
        names = [name.lower() for name in self.devices]
        return names.index(device.lower()) + 1 if device and device.lower() in names else 0

    @classmethod
    def parse(cls, content: Any, place: Path) -> "ModelCard":
        check_format(content, place)
        try:
            return cls.model_validate(content)
        except ValidationError as error:
            first = error.errors()[0]
            raise RespiroError(
                f"{place}: the model card is damaged: {first['loc']}: {first['msg']}."
            ) from None

    def heard(self, patients: Iterable[str], *parts: str) -> set[str]:
        """Return those of `patients` that were in the named parts, or in any, when the model trained."""
        known = self._digests(*parts)
        return {patient for patient in set(patients) if digest(patient) in known}

    def shared(self, patients: Iterable[str], part: str) -> set[str]:
        """Return those of a scored part's patients who inflate its score. Validation may be used twice."""
        return self.heard(patients, *(_FITTED if part == "validation" else ()))

    def recognising(self, recordings: Iterable[Recording]) -> "ModelCard":
        """Return a card that also knows its patients by the new names that `recordings` give their files."""
        found = set(_own_audio(recordings)) if self.audio else set()
        renamed = [
            (self.audio[key], now)
            for key, now in found
            if key in self.audio and (key, self.audio[key]) not in found
        ]
        patients = {}
        for part in self.patients:
            known = self._digests(part)
            patients[part] = sorted(known | {now for before, now in renamed if before in known})
        return self.model_copy(update={"patients": patients})

    def validated_on(self, recordings: Sequence[Recording]) -> "ModelCard":
        """Return a card that counts these recordings' patients among those who set its thresholds."""
        known = sorted(self._digests("validation") | {digest(recording.patient) for recording in recordings})
        audio = self.audio | dict(_own_audio(recordings))
        return self.model_copy(update={"patients": self.patients | {"validation": known}, "audio": audio})

    def _digests(self, *parts: str) -> set[str]:
        return {patient for part in parts or self.patients for patient in self.patients.get(part, [])}


def _describe_detector(recipe: Recipe, parent: Detector | None) -> Detector:
    """A detector that goes on from another with the same sounds starts from its values too."""
    assert recipe.detection
    sounds, grid = list(recipe.get_task().sounds), FrameGrid.of(recipe)
    values = {"thresholds": [0.5] * len(sounds), "verdict": [VerdictLine()] * len(sounds)}
    if parent and parent.sounds == sounds:
        values = parent.model_dump()
    sizes = {
        f"{x}_samples": getattr(grid, x) for x in ("frame", "column", "grid", "edge", "context", "ahead")
    }
    return Detector.model_validate(
        values | sizes | {"outputs": output_names(sounds, recipe.detection.outputs)}
    )


def unit_of(recipe: Recipe, examples: Iterable[Example]) -> Literal["event", "recording"]:
    """What a model trained on these examples labels."""
    task, whole = recipe.get_task(), all(e.end - e.start == e.recording.duration for e in examples)
    return "event" if task.source == "event" and not (task.name == CUSTOM and whole) else "recording"


def _own_audio(recordings: Iterable[Recording]) -> list[tuple[str, str]]:
    """The digests of each file's content and of its patient. A public corpus keeps its names."""
    own = {recording.name: recording for recording in recordings if recording.name.startswith(f"{OWN}/")}
    return [(digest(file_digest(r.path), r.channel or 1), digest(r.patient)) for r in own.values()]


def check_format(content: Any, place: Path) -> None:
    found = content.get("format") if isinstance(content, dict) else None
    if not isinstance(found, int):
        raise RespiroError(f"{place}: has no format version, so it was not written by respiro.")
    if found > FORMAT:
        raise RespiroError(
            f"{place}: has format {found}, and this release reads up to {FORMAT}. Upgrade respiro-tf."
        )


def count_by_device(examples: Iterable[Example]) -> dict[str, dict[str, int]]:
    counts: dict[str, dict[str, int]] = {}
    for (device, label), count in sorted(Counter((e.device, e.label) for e in examples).items()):
        counts.setdefault(device, {})[label] = count
    return counts


def is_synthetic(examples: Iterable[Example]) -> bool:
    return any(example.device.startswith("Synthetic") for example in examples)
