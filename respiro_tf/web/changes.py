"""The changes that a page may ask for."""

from typing import Annotated, Self

from pydantic import AfterValidator, BaseModel, Field, model_validator

from respiro_tf.corpus.labels.spelling import plain_label
from respiro_tf.corpus.types import WHOLE, Stated

Patient = Annotated[str, Field(max_length=1000), AfterValidator(lambda text: " ".join(text.split()))]


def _label(text: str) -> str:
    if not (label := plain_label(text)):
        raise ValueError("A label cannot be empty.")
    return label


class Mark(BaseModel, allow_inf_nan=False):
    """An event in seconds, or without times a label of the whole file. `row` is its place in the review."""

    start: float | None = None
    end: float | None = None
    label: Annotated[str, Field(max_length=1000), AfterValidator(_label)]
    row: Annotated[int, Field(ge=0)] | None = None

    @model_validator(mode="after")
    def _has_both_times(self) -> Self:
        if (self.start is None) != (self.end is None):
            raise ValueError("An event has a start and an end, or neither.")
        return self

    @property
    def event(self) -> Stated:
        return Stated(self.start or 0.0, WHOLE if self.end is None else self.end, self.label)


class Change(BaseModel):
    """`version` is of the review on the page's screen. A recording with no marks leaves the manifest."""

    version: str
    marks: list[Mark]
    patient: Patient = ""


class Naming(BaseModel):
    """`seen` has the recordings' keys, each with the patient that the page shows for it."""

    seen: dict[str, str]
    patient: Patient


class Ruling(BaseModel):
    """Whose labels stay, of the recordings with these keys, after another program has replaced ours."""

    keys: list[str]
    keep_ours: bool
