"""The report on an evaluation."""

from pathlib import Path
from typing import Any

import numpy as np
from sklearn.manifold import TSNE

from respiro_tf.corpus.examples.clips import ClipReader
from respiro_tf.corpus.types import Example
from respiro_tf.evaluation.evaluate import Evaluation
from respiro_tf.evaluation.scores import interval_caution
from respiro_tf.inference.classifier import Classifier, stored_model
from respiro_tf.report import plots
from respiro_tf.report.media import AUDIO_RATE, sound_uri, spectrogram_uri
from respiro_tf.report.page import label_colours, private_names, write_page

_MOST_POINTS, _FEWEST_POINTS = 1500, 5
_MISTAKES, _MISTAKE_SECONDS = 9, 20


def write_evaluation_report(classifier: Classifier, evaluation: Evaluation, path: Path) -> None:
    stored, colours = stored_model(classifier), label_colours(evaluation.scores["labels"])
    history = stored.run.read_history() if stored.run else []
    can_embed = stored.keras and len(evaluation.examples) >= _FEWEST_POINTS
    write_page(
        "evaluation.html",
        path,
        scores=evaluation.scores,
        caution=interval_caution(evaluation.scores["patients"]),
        colours=label_colours(stored.card.labels) | colours,
        roc=plots.picture_uri(plots.roc(evaluation.scans))
        if evaluation.scores.get("scan", {}).get("roc_auc") is not None
        else None,
        curves=plots.picture_uri(plots.learning_curves(history)) if history else None,
        embeddings=_embedding_map(classifier, evaluation.examples, colours) if can_embed else None,
        mistakes=_worst_mistakes(evaluation, stored.card.labels),
    )


def _embedding_map(classifier: Classifier, examples: list[Example], colours: dict[str, str]) -> str:
    model, card = classifier.keras_model, stored_model(classifier).card
    from respiro_tf.inference.explain import embeddings

    examples, read = examples[:: -(-len(examples) // _MOST_POINTS)], ClipReader(card.sample_rate)
    found = embeddings(model, ((read(example), card.device_number(example.device)) for example in examples))
    points = TSNE(perplexity=min(30, (len(found) - 1) / 3), init="random", random_state=0).fit_transform(
        found
    )
    groups = {"By label": [e.label for e in examples], "By device": [e.device for e in examples]}
    return plots.picture_uri(plots.embedding_map(points, groups, colours))


def _worst_mistakes(evaluation: Evaluation, labels: list[str]) -> list[dict[str, Any]]:
    """The wrong answers that the model was surest of, one for each recording."""
    wrong = [
        (max(row[f"p_{label}"] for label in labels), row, example)
        for row, example in zip(evaluation.predictions, evaluation.examples, strict=True)
        if row["truth"] != row["predicted"]
    ]
    chosen: dict[str, dict[str, Any]] = {}
    read = ClipReader(AUDIO_RATE)
    for sureness, row, example in sorted(wrong, key=lambda entry: -entry[0]):
        if len(chosen) < _MISTAKES and row["recording"] not in chosen:
            clip: np.ndarray = read(example)[: _MISTAKE_SECONDS * AUDIO_RATE]
            chosen[row["recording"]] = row | {
                "sureness": sureness,
                "picture": spectrogram_uri(clip, width=390, height=143),
                "sound": sound_uri(clip),
            }
    names = private_names(list(chosen))
    return [row | {"recording": name} for row, name in zip(chosen.values(), names, strict=True)]
