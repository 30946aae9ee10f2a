"""What a training writes into its run folder, at its start and at its end. Only the chief does this."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from respiro_tf.detection.detector import Detector
from respiro_tf.detection.matching import sounds_in
from respiro_tf.detection.scan import read_frames
from respiro_tf.detection.verdict import Tally
from respiro_tf.errors import RespiroError
from respiro_tf.evaluation.model_scorer import ModelScorer
from respiro_tf.files import atomic, csv_text, remove, write_text
from respiro_tf.inference.classifier import Classifier
from respiro_tf.inference.stored import StoredModel
from respiro_tf.models.footprint import measure_footprint
from respiro_tf.models.waveform_model import WaveformModel
from respiro_tf.training.held_out import HeldOut
from respiro_tf.training.prepare.job import Job
from respiro_tf.training.prepare.resume import check_resumable


def has_finished(job: Job) -> bool:
    """Tell whether a resumed run has nothing left to do. Refuse one that is not this job's."""
    if not job.resuming:
        return False
    check_resumable(job.run, job.recipe, job.record)
    return job.run.is_finished


def begin_run(job: Job, held: ExitStack) -> None:
    """Lock the folder until `held` closes, and write what is known before the first step."""
    run = job.run
    held.enter_context(run.locked())
    if not job.resuming:
        run.check_unused()
    elif run.is_finished:
        raise RespiroError(f"{run.path}: another process has just finished it.")
    run.write_record(job.record)
    run.write_recipe(job.recipe)
    run.write_patients(job.patients())


def write_out_of_fold(job: Job, detector: Detector, parts: Sequence[HeldOut]) -> None:
    """Keep a row for each recording that set the thresholds, with its truth and its verdict under them."""
    task, rows = job.recipe.get_task(), []
    for part in parts:
        for recording, heard in zip(part.recordings, part.frames, strict=True):
            frames = replace(heard, detector=detector)
            timeline, truth = read_frames(frames, task), sounds_in(recording, task)
            found = (
                Tally.of(frames).evidence().round(6).tolist()
                if timeline.probabilities
                else [None] * len(truth)
            )
            row: dict[str, Any] = {
                "recording": recording.name,
                "patient": recording.patient,
                "device": recording.device,
            }
            row |= {"held_out_as": part.name, "label": timeline.label, "uncertain": int(timeline.uncertain)}
            row |= {f"has_{sound}": int(x) for sound, x in zip(task.sounds, truth, strict=True)}
            rows.append(row | {f"evidence_{sound}": x for sound, x in zip(task.sounds, found, strict=True)})
    write_text(job.run.path / "out-of-fold.csv", csv_text(rows))


def finish_run(job: Job, model: WaveformModel, histories: dict[str, list[dict[str, Any]]]) -> dict[str, Any]:
    """Save and measure the model, mark the run as finished, and return the content of `run.json`."""
    run = job.run
    run.write_history([row for history in histories.values() for row in history])
    steps = {phase: [row["steps"] for row in history] for phase, history in histories.items()}
    if job.minutes:
        run.write_recipe(job.repeatable_recipe(steps))
    with atomic(run.model_file) as scratch:
        model.save(scratch)
    results = {"steps": sum(map(sum, steps.values()))} | _measure_saved_model(job)
    run.write_record(job.record | results | {"finished": True, "seconds": round(job.clock(), 1)})
    remove(run.checkpoints)
    return run.read_record()


def _measure_saved_model(job: Job) -> dict[str, Any]:
    """Measure and score the file that users will load, which also proves that it loads."""
    classifier = Classifier(StoredModel(job.card, keras=job.run.model_file))
    footprint = measure_footprint(classifier.keras_model, classifier.classify)
    footprint["file_bytes"] = job.run.model_file.stat().st_size
    results: dict[str, Any] = {"footprint": footprint, "validation_score": None}
    if job.parts["validation"]:
        evaluation = ModelScorer(classifier, job.corpora).evaluate(part="validation")
        job.run.write_result(evaluation.scores, evaluation.predictions)
        results["validation_score"] = evaluation.scores["score"]
    return results
