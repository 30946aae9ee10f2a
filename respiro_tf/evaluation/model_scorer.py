"""Scoring a stored model, and keeping the result in its run folder."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np

from respiro_tf.corpus.examples.clips import recordings_of
from respiro_tf.corpus.types import Corpus, Example
from respiro_tf.evaluation.evaluate import Evaluation, evaluate_model
from respiro_tf.evaluation.scan_scores import scan_recordings, scan_rows, score_timelines
from respiro_tf.inference.classifier import Classifier, predict_examples, stored_model

log = logging.getLogger(__name__)


class ModelScorer:
    """Scores one model on some data. Scoring it on a second task does not run it again."""

    def __init__(self, classifier: Classifier, corpora: Sequence[Corpus]) -> None:
        self._classifier = classifier
        self._corpora = corpora
        self._answers: dict[tuple[str, ...], np.ndarray] = {}

    def evaluate(self, *, scan: bool | None = False, **choices: Any) -> Evaluation:
        """`choices` are `evaluate_model`'s task, split and part.

        If `scan` is None, a detector that is scored on its own task is scanned too.
        """
        stored = stored_model(self._classifier)
        evaluation = evaluate_model(self._predict, stored.card, self._corpora, **choices)
        card, task = stored.card, stored.card.get_task()
        if scan or (scan is None and card.detector and evaluation.scores["task"] == card.task):
            recordings = recordings_of(evaluation.examples)
            timelines = scan_recordings(self._classifier, recordings)
            evaluation.scores["scan"] = score_timelines(timelines, recordings, task, card.detector)
            evaluation.scans.extend(scan_rows(timelines, recordings, task, card.detector))
        if stored.run:
            try:
                stored.run.write_result(evaluation.scores, evaluation.predictions, evaluation.scans)
            except OSError as error:
                log.warning("The scores could not be kept in %s: %s.", stored.run.path, error.strerror)
        return evaluation

    def _predict(self, examples: list[Example]) -> np.ndarray:
        reads_labels = stored_model(self._classifier).card.smart_padding_samples is not None
        keys = tuple(example.key + example.label * reads_labels for example in examples)
        if keys not in self._answers:
            self._answers[keys] = predict_examples(self._classifier, examples)
        return self._answers[keys]
