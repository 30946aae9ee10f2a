"""Scoring a file of predictions as a model would be scored."""

import logging
from collections.abc import Sequence

import numpy as np

from respiro_tf.corpus.discovery.paths import folded
from respiro_tf.corpus.labels.spelling import plain_label
from respiro_tf.corpus.tasks import CUSTOM, NORMAL_NAMES, TASKS, Task, get_task
from respiro_tf.corpus.types import Corpus, Example
from respiro_tf.errors import RespiroError, suggest
from respiro_tf.evaluation.evaluate import Evaluation, evaluate_model
from respiro_tf.evaluation.predictions_file import Answer, PredictionsFile
from respiro_tf.files import digest
from respiro_tf.runs.card import ModelCard

log = logging.getLogger(__name__)

# Times may have been rounded to hundredths of a second.
_TOLERANCE_SECONDS = 0.0051


def evaluate_predictions(
    file: PredictionsFile, corpora: Sequence[Corpus], *, task: str | None, split: str | None, part: str
) -> Evaluation:
    """Every row must be an example of the data, and every example of the part must have a row."""
    own, split = _task_of(file, corpora, task), split or file.split or "official"
    everything = [example for corpus in corpora for example in own.examples(corpus)]
    answers = _answers_by_key(file, everything, own)
    answered = sorted({digest(example.patient) for example in everything if example.key in answers})
    card = ModelCard(
        recipe=file.path.stem,
        task=own.name,
        labels=list(own.labels),
        sample_rate=0,
        split="official",  # As its own split, `patient` would test everyone whom the card does not list.
        split_seed=file.split_seed or 0,
        marks=["outside-predictions"],
        patients={"validation": answered} if part == "validation" else {},
    )

    def look_up(examples: list[Example]) -> np.ndarray:
        if missing := [example for example in examples if example.key not in answers]:
            raise RespiroError(
                f"{file.path}: has no row for {len(missing):,} of the {len(examples):,} examples in the "
                f"{part} part of the {split} split, such as {_described(missing[0])}. Add them, or choose "
                "the --split and --part that it was made for."
            )
        if others := len(answers) - len({example.key for example in examples}):
            log.warning("%s: %d rows are outside the %s part, and are not scored.", file.path, others, part)
        return np.eye(len(own.labels))[[answers[example.key] for example in examples]]

    evaluation = evaluate_model(look_up, card, corpora, task=task, split=split, part=part)
    evaluation.scores["shared_patients"] = None
    if not evaluation.scores["device_rule"]:  # There is no training part to learn it from.
        evaluation.scores["baselines"]["device_only"] = None
    return evaluation


def _task_of(file: PredictionsFile, corpora: Sequence[Corpus], asked: str | None) -> Task:
    """The task that the file names; or else the first that has its labels, from the one asked for."""
    said, columns = {answer.label for answer in file.answers}, set(file.labels)
    named = file.task or (CUSTOM if asked == CUSTOM else None)
    if named and named != CUSTOM:
        return get_task(named)
    found = {event.label for corpus in corpora for r in corpus.recordings for event in r.events}
    if named or (not asked and not all(map(TASKS["sound-4"].label_of, found))):
        ordered = file.labels if found <= columns else sorted(found)
        return get_task(CUSTOM, sorted(ordered, key=lambda label: label not in NORMAL_NAMES))
    tasks = [
        (task, set(map(plain_label, task.labels))) for task in (get_task(asked or "sound-4"), *TASKS.values())
    ]
    exact = [task for task, labels in tasks if said <= labels == columns]
    return next(iter(exact + [task for task, labels in tasks if said <= labels]), tasks[0][0])


def _answers_by_key(file: PredictionsFile, examples: list[Example], task: Task) -> dict[str, int]:
    numbers = {plain_label(label): number for number, label in enumerate(task.labels)}
    by_name: dict[str, list[Example]] = {}
    by_file: dict[str, list[Example]] = {}
    for example in examples:
        by_name.setdefault(_plain(example.recording.name), []).append(example)
        path = example.recording.path
        for name in {_plain(str(x)) for x in (path, path.absolute(), path.name, path.stem)}:
            by_file.setdefault(name, []).append(example)
    found: dict[str, Answer] = {}
    for answer in file.answers:
        if answer.label not in numbers:
            raise RespiroError(
                f"{answer.place}: '{answer.label}' is not a label of {task.name}. "
                f"{suggest(answer.label, task.labels)}"
            )
        name = _plain(answer.recording)
        if not (candidates := by_name.get(name) or by_file.get(name)):
            raise RespiroError(
                f"{answer.place}: the data has no labelled recording '{answer.recording}'. "
                f"Use its file's name, or a name such as '{examples[0].recording.name}'."
            )
        if (earlier := found.setdefault(_example_of(answer, candidates).key, answer)).label != answer.label:
            raise RespiroError(
                f"{answer.place}: answers the same example as {earlier.place}, but differently. Keep one."
            )
    return {key: numbers[answer.label] for key, answer in found.items()}


def _example_of(answer: Answer, candidates: list[Example]) -> Example:
    if len(names := sorted({example.recording.name for example in candidates})) > 1:
        raise RespiroError(
            f"{answer.place}: '{answer.recording}' could be {names[0]} or {names[1]}. Use those names."
        )
    if answer.span is None:
        if len(candidates) > 1:
            raise RespiroError(
                f"{answer.place}: {names[0]} has {len(candidates)} examples. Give 'start' and 'end'."
            )
        return candidates[0]
    start, end = answer.span
    distances = [max(abs(example.start - start), abs(example.end - end)) for example in candidates]
    nearest = candidates[int(np.argmin(distances))]
    if min(distances) > _TOLERANCE_SECONDS:
        raise RespiroError(
            f"{answer.place}: no example lies from {start:g} to {end:g} s. "
            f"The nearest is {_described(nearest)}."
        )
    return nearest


def _plain(name: str) -> str:
    return folded(name.replace("\\", "/"))


def _described(example: Example) -> str:
    return f"{example.recording.name}, {example.start:g} to {example.end:g} s"
