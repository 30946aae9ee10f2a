"""Dividing examples into training, validation and test parts."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from respiro_tf.corpus.discovery.paths import folded
from respiro_tf.corpus.tasks import TASKS, Task
from respiro_tf.corpus.types import Corpus, Example, Recording
from respiro_tf.errors import RespiroError
from respiro_tf.files import digest

PARTS = ("train", "validation", "test")


@dataclass(frozen=True)
class Split:
    """`official`; `patient` or `random`, which test on fold `fold` of `folds`; or one `device`."""

    kind: str
    fold: int = 1
    folds: int = 5
    seed: int = 0
    device: str = ""

    @classmethod
    def parse(cls, text: str, *, seed: int = 0) -> "Split":
        """Read `official`, `patient`, `random`, a fold such as `patient:2/5`, or `device:NAME`."""
        if text in ("official", "patient", "random"):
            return cls(text, seed=seed)
        if match := re.fullmatch(r"device:(.+)", text):
            return cls("device", seed=seed, device=folded(match[1]))
        match = re.fullmatch(r"(patient|random):(\d+)/(\d+)", text)
        if not match or not 1 <= int(match[2]) <= int(match[3]) or int(match[3]) < 2:
            raise RespiroError(
                f"There is no split '{text}'. Use official, patient, random, "
                "one fold of several, such as patient:2/5, or device:NAME."
            )
        return cls(match[1], int(match[2]), int(match[3]), seed)

    def divide(self, corpus: Corpus, examples: list[Example]) -> tuple[list[Example], list[Example]]:
        """Return the training and the test examples of one corpus."""
        parts = list(zip(examples, self._parts(corpus, examples), strict=True))
        return [e for e, part in parts if part == "train"], [e for e, part in parts if part == "test"]

    def named_validation(self, train: list[Example]) -> set[str]:
        """The patients whom the data itself sets aside for validation."""
        return {e.patient for e in train if e.recording.subset == "validation" and self.kind == "official"}

    def _parts(self, corpus: Corpus, examples: list[Example]) -> list[str | None]:
        if self.kind == "official":
            if corpus.is_unsplit:
                return ["train"] * len(examples)
            if not corpus.has_parts:
                raise RespiroError(
                    f"{corpus.path}: has no official split. Add its parts, or use --split patient."
                )
            return [example.recording.part for example in examples]
        if self.kind == "device":
            # The tested patients' recordings from other devices are in neither part.
            tested = {r.patient for r in corpus.recordings if folded(r.device) == self.device}
            return [
                "test" if folded(e.device) == self.device else None if e.patient in tested else "train"
                for e in examples
            ]
        if self.kind == "patient":
            turns = {patient: n for n, patient in enumerate(_deal(_strata(corpus.recordings), self.seed))}
            draws = [turns[example.patient] for example in examples]
        else:
            # By digest, so that an example stays in its fold when others come or go.
            draws = [int(digest(self.seed, e.recording.take or e.key), 16) for e in examples]
        return ["test" if draw % self.folds == self.fold - 1 else "train" for draw in draws]


def split_examples(
    corpora: Iterable[Corpus], task: Task, split: Split, *, validation: float, both_classes: bool = False
) -> dict[str, list[Example]]:
    """Return the examples of each part. Each corpus is split alone, whatever it is trained with.

    With `both_classes`, validation gets a normal and an abnormal patient, if training can spare them.
    """
    parts: dict[str, list[Example]] = {part: [] for part in PARTS}
    for corpus in corpora:
        train, test = split.divide(corpus, task.examples(corpus))
        held = split.named_validation(train) or _validation_patients(
            train,
            {e.patient for e in test},
            fraction=validation,
            seed=split.seed,
            normal=task.labels[0] if both_classes else None,
        )
        parts["train"] += [example for example in train if example.patient not in held]
        parts["validation"] += [example for example in train if example.patient in held]
        parts["test"] += test
    return parts


def _validation_patients(
    train: list[Example], tested: set[str], *, fraction: float, seed: int, normal: str | None
) -> set[str]:
    """Choose a share of the training patients, evenly over the rarest label that each one has.

    The patient with most examples of a label, or from a device, stays in training, so that neither
    is lost to it. So do the few who are in the test part as well, unless the split shares many.
    """
    counts = Counter(example.label for example in train)
    common_first = sorted(train, key=lambda example: (-counts[example.label], example.label))
    rarest = {example.patient: example.label for example in common_first}
    sizes = Counter((trait, e.patient) for e in train for trait in (("label", e.label), ("device", e.device)))
    kept = set({trait: patient for (trait, patient), _ in reversed(sizes.most_common())}.values())
    if len(shared := tested & set(rarest)) <= len(rarest) / 10:
        kept |= shared
    order = _deal({patient: label for patient, label in rarest.items() if patient not in kept}, seed + 1)
    count = min(max(round(fraction * len(rarest)), 1), len(order)) if fraction else 0
    chosen = {order[int((n + 0.5) * len(order) / count)] for n in range(count)}
    abnormal = {example.patient for example in train if example.label != normal}
    for kind in (abnormal, set(rarest) - abnormal) if chosen and normal else ():
        if not chosen & kind:
            chosen.update([patient for patient in order if patient in kind][:1])
    return chosen


def _strata(recordings: list[Recording]) -> dict[str, str]:
    """Describe each patient without regard to the task, so that all tasks share their folds."""
    traits: dict[str, set[str]] = {}
    for recording in recordings:
        sounds = [TASKS["sound-4"].label_of(event.label) or event.label for event in recording.events]
        group = TASKS["disease-3"].label_of(recording.diagnosis)
        traits.setdefault(recording.patient, set()).update(filter(None, [group] if group else sounds))
    return {patient: "+".join(sorted(found - {"normal"})) for patient, found in traits.items()}


def _deal(strata: Mapping[str, str], seed: int) -> list[str]:
    """Order patients by stratum, and at random within it, so that every n-th is a fair sample."""
    return sorted(strata, key=lambda patient: (strata[patient], digest(seed, patient)))
