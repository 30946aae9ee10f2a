"""Choosing the examples that a model is scored on."""

import logging
from collections.abc import Sequence

from respiro_tf.corpus.splits import PARTS, Split
from respiro_tf.corpus.tasks import Task
from respiro_tf.corpus.types import Corpus, Example
from respiro_tf.errors import RespiroError, suggest
from respiro_tf.runs.card import ModelCard

log = logging.getLogger(__name__)

CHOICES = (*PARTS, "intra", "inter", "all")


def select_examples(
    corpora: Sequence[Corpus], task: Task, card: ModelCard, *, split: Split, part: str
) -> tuple[list[Example], list[Example]]:
    """Return the examples of a part, and the training examples that the baseline may learn from."""
    if part not in CHOICES:
        raise RespiroError(f"There is no part '{part}'. {suggest(part, CHOICES)}")
    chosen: list[Example] = []
    training: list[Example] = []
    for corpus in corpora:
        examples = task.examples(corpus)
        if part == "all":
            chosen += examples
            continue
        train, test = _divide(corpus, examples, card, split, quiet=part != "test")
        held = split.named_validation(train) or card.heard((e.patient for e in train), "validation")
        fitted = [example for example in train if example.patient not in held]
        training += fitted if part == "validation" else train
        if part in ("intra", "inter"):
            chosen += [example for example in test if example.recording.subset == part]
        else:
            chosen += {"train": fitted, "test": test}.get(part, [e for e in train if e.patient in held])
    if not chosen:
        where = ", ".join(str(corpus.path) for corpus in corpora)
        raise RespiroError(f"{where}: the {part} part is empty. Choose another --part or --split.")
    return chosen, training


def _divide(
    corpus: Corpus, examples: list[Example], card: ModelCard, split: Split, *, quiet: bool
) -> tuple[list[Example], list[Example]]:
    is_models_own = split.kind == "patient" and split == Split.parse(card.split, seed=card.split_seed)
    if not (is_models_own or (split.kind == "official" and corpus.lacks_split)):
        return split.divide(corpus, examples)
    # The test part is then whoever the model has not heard; folds would shift as patients come or go.
    heard = card.heard((example.patient for example in examples), "train", "validation")
    if heard and corpus.is_own and not quiet:
        log.info(
            "%s: %d patients are left out, because the model has heard their names or their files. "
            "If they are other people, use --part all.",
            corpus.path,
            len(heard),
        )
    return [e for e in examples if e.patient in heard], [e for e in examples if e.patient not in heard]
