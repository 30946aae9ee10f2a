"""The tasks: what is classified, and into which labels."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from respiro_tf.corpus.overlaps import CRACKLES, WHEEZES
from respiro_tf.corpus.types import Corpus, Example
from respiro_tf.errors import RespiroError, some, suggest

log = logging.getLogger(__name__)

CUSTOM = "custom"
NORMAL_NAMES = ("normal", "healthy", "control", "clear", "none", "negative", "no", "0")


@dataclass(frozen=True)
class Task:
    """`groups` maps each label to the corpus labels that it stands for. The normal label is first.

    `source` says what is labelled: each event, or a recording by its diagnosis or its finding.
    """

    name: str
    source: Literal["event", "diagnosis", "finding"]
    groups: Mapping[str, tuple[str, ...]] = field(hash=False)

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(self.groups)

    @property
    def is_challenge(self) -> bool:
        """Whether the score is the SPRSound challenge's: the mean of the average and harmonic scores."""
        return self.name.startswith("sprsound-")

    @property
    def scored(self) -> int | None:
        """How many labels count in the score, if not all: the challenge leaves out `poor-quality`."""
        return self.labels.index("poor-quality") if self.source == "finding" else None

    @cached_property
    def sounds(self) -> tuple[str, ...]:
        """What a detector listens for: the abnormal labels, less one that is a crackle and a wheeze."""
        return tuple(label for label in self.labels[1:] if not self.parts_of(label))

    def parts_of(self, label: str) -> list[tuple[str, ...]]:
        """If a label is a crackle with a wheeze, the labels that each of the two may have."""
        parts = [self._kinds("crackle"), self._kinds("wheeze")] if self.groups[label] == ("both",) else []
        return parts if all(parts) else []

    def sounds_of(self, corpus_label: str) -> dict[int, float]:
        """The places in `sounds` of those that an annotation holds, each with its chance.

        That is below one where the task tells kinds apart, such as fine and coarse, and the label does not.
        """
        label = self.label_of(corpus_label)
        parts = (self.parts_of(label) or [(label,)]) if label else [self._kinds(corpus_label)]
        sounds = self.sounds
        return {sounds.index(x): 1 / len(kinds) for kinds in parts for x in kinds if x in sounds}

    def _kinds(self, name: str) -> tuple[str, ...]:
        family = {"crackle": CRACKLES, "wheeze": WHEEZES}.get(name, ())
        found = [self.label_of(name)] if self.label_of(name) else map(self.label_of, family)
        return tuple(label for label in found if label and label != self.labels[0])

    def label_of(self, corpus_label: str | None) -> str | None:
        return next((label for label, group in self.groups.items() if corpus_label in group), None)

    def collapse(self, finer: "Task") -> dict[str, str]:
        """Map each label of a finer task to ours, so that its model can be scored on this task."""
        if finer == self:
            return {label: label for label in self.labels}
        found = {
            label: {self.label_of(member) for member in group} - {None}
            for label, group in finer.groups.items()
        }
        if (
            self.source != finer.source
            or CUSTOM in (self.name, finer.name)
            or any(len(labels) != 1 for labels in found.values())
        ):
            raise RespiroError(
                f"A {finer.name} model cannot be scored on {self.name}: its labels "
                f"({', '.join(finer.labels)}) do not tell {', '.join(self.labels)} apart."
            )
        return {label: str(labels.pop()) for label, labels in found.items()}

    def examples(self, corpus: Corpus) -> list[Example]:
        """List what there is to classify in a corpus."""
        if self.source == "event":
            spans = [(r, e.start, e.end, e.label) for r in corpus.recordings for e in r.events]
        else:
            spans = [(r, 0.0, r.duration, getattr(r, self.source)) for r in corpus.recordings]
        examples = [
            Example(r, start, end, label) for r, start, end, x in spans if (label := self.label_of(x))
        ]
        foreign = sorted({x for *_, x in spans if x and not self.label_of(x)})
        if foreign or not examples:
            found = f"it has {some(foreign)}" if foreign else f"it has no {self.source} labels"
            raise RespiroError(
                f"{corpus.path}: cannot be used for {self.name}: {found}. Choose another --task."
            )
        if unlabelled := [r.path.stem for r, *_, x in spans if x is None]:
            log.warning("Recordings with no %s are left out: %s.", self.source, some(unlabelled))
        return examples


_ABNORMAL = (*CRACKLES, *WHEEZES, "both", "abnormal")
_CHRONIC = ("chronic", "copd", "bronchiectasis", "asthma", "heart failure", "lung fibrosis")
_NON_CHRONIC = ("non-chronic", "urti", "lrti", "pneumonia", "bronchiolitis", "bronchitis", "pleural effusion")
_ADVENTITIOUS = ("cas", "das", "cas+das")


def _own(*labels: str) -> dict[str, tuple[str, ...]]:
    return {label: (label,) for label in labels}


TASKS = {
    task.name: task
    for task in (
        Task("sound-4", "event", _own("normal") | {"crackle": CRACKLES, "wheeze": WHEEZES} | _own("both")),
        Task("sound-2", "event", _own("normal") | {"abnormal": _ABNORMAL}),
        Task("crackle-2", "event", {"normal": ("normal", *WHEEZES), "crackle": (*CRACKLES, "both")}),
        Task("disease-3", "diagnosis", _own("healthy") | {"chronic": _CHRONIC, "non-chronic": _NON_CHRONIC}),
        Task(
            "disease-2", "diagnosis", _own("healthy") | {"unhealthy": ("unhealthy", *_CHRONIC, *_NON_CHRONIC)}
        ),
        Task("sprsound-1-1", "event", _own("normal") | {"adventitious": _ABNORMAL}),
        Task(
            "sprsound-1-2",
            "event",
            _own("normal", "rhonchi", "wheeze", "stridor", "coarse-crackle", "fine-crackle")
            | {"wheeze+crackle": ("both",)},
        ),
        Task(
            "sprsound-2-1", "finding", _own("normal") | {"adventitious": _ADVENTITIOUS} | _own("poor-quality")
        ),
        Task("sprsound-2-2", "finding", _own("normal", *_ADVENTITIOUS, "poor-quality")),
    )
}


def get_task(name: str, labels: Sequence[str] = ()) -> Task:
    """Return a built-in task, or the `custom` one that has the user's own `labels`."""
    if name == CUSTOM:
        return Task(CUSTOM, "event", _own(*labels))
    if name not in TASKS:
        raise RespiroError(f"There is no task '{name}'. {suggest(name, TASKS)}")
    return TASKS[name]


def own_task(corpus: Corpus) -> Task:
    """Return `sound-4` if a corpus's event labels fit it, or else a custom task."""
    labels = sorted({event.label for recording in corpus.recordings for event in recording.events})
    return TASKS["sound-4"] if all(map(TASKS["sound-4"].label_of, labels)) else get_task(CUSTOM, labels)
