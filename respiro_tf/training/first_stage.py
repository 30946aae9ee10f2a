"""The one place where a recipe's methods are joined to the training step."""

from collections.abc import Sequence

import keras
import numpy as np

from respiro_tf.layers.transformer import recompute_blocks
from respiro_tf.methods.cotuning import CoTuningTerm
from respiro_tf.methods.detection.loss import DetectionTerm
from respiro_tf.methods.distillation import DistillationTerm, Teacher
from respiro_tf.methods.patch_mix import PatchMixTerm
from respiro_tf.methods.triplet import triplet_objective
from respiro_tf.models.network import Network
from respiro_tf.training.engine.objectives import Term, label_term, network_loss
from respiro_tf.training.engine.stepper import Stepper
from respiro_tf.training.initial_weights import load_pretrained
from respiro_tf.training.prepare.sources import Sources
from respiro_tf.training.training_data import TrainingData


def first_stage_step(
    data: TrainingData,
    network: Network,
    sources: Sources,
    teachers: list[Teacher],
    folds: Sequence[Network] = (),
) -> tuple[Stepper, list[keras.Variable]]:
    """Return the step of every stage but the second, and all the variables that it changes.

    A method adds to `terms`, and puts any layers of its own in `pretrained` or `new`. The new ones
    learn at `train.head_rate`. A detector's `folds` teach it.
    """
    recipe, objective = data.recipe, data.recipe.objective
    counts = np.array([sum(e.label == label for e in data.first_examples) for label in data.first_labels])
    terms: list[Term] = [label_term(objective, counts)]
    pretrained, new = list(network.backbones), list(network.heads)
    outputs = data.card.detector.head_outputs if data.card.detector else []
    source_head = load_pretrained(network, sources, recipe, outputs)
    if recipe.train.recompute:
        recompute_blocks(network.backbones)

    if source_head and objective.cotuning:
        terms.append(CoTuningTerm(data, network, source_head, objective.cotuning))
        pretrained.append(source_head)
    if teachers:
        distillation = DistillationTerm(teachers, recipe, network.heads[0].output["embedding"].shape[-1])
        terms.append(distillation)
        new += distillation.projections
    if objective.patch_mix:
        terms.append(
            patch_mix := PatchMixTerm(network.backbones[0], objective.patch_mix, recipe.train.batch_size)
        )
        new.append(patch_mix.projector)
    run_stream = None
    if network.frame_head and recipe.detection:
        terms.append(detection := DetectionTerm(network, recipe, folds))
        run_stream = detection.stream
        terms = [detection.with_folds(terms)] if folds else terms
        source = sources.parent.card.detector if sources.parent and recipe.model.reuse_head else None
        (pretrained if source and source.sounds == list(recipe.get_task().sounds) else new).append(
            network.frame_head
        )
    across = triplet_objective(objective.triplet) if objective.triplet else None

    groups = [
        ([variable for part in parts for variable in part.trainable_variables], rate)
        for parts, rate in ((pretrained, 1.0), (new, recipe.train.head_rate))
    ]
    stepper = Stepper(network_loss(network, terms, across, run_stream), groups, recipe.train)
    return stepper, [variable for part in pretrained + new for variable in part.variables]
