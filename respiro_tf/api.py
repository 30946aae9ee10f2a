"""The public functions. Each command of `respiro` calls one of them.

They import their parts when called, so that `import respiro_tf` stays quick.

In the examples, `corpus` is a folder of labelled recordings, and `chest.wav` is 10 s of wheezing, which
`audio` holds at `rate` Hz. `mine.yaml` is a recipe, and `runs/mine` a run of it.
"""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing, nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from respiro_tf.errors import RespiroError

if TYPE_CHECKING:
    import keras
    import numpy as np

    from respiro_tf.inference.classifier import Classifier
    from respiro_tf.recipe.schema import Recipe
    from respiro_tf.training.fit_datasets import Datasets

PathLike = str | os.PathLike[str]
Settings = Mapping[str, Any] | Iterable[str]


def load(model: PathLike = "default") -> "Classifier":
    """Load the bundled model, a run folder or an export.

    >>> classifier = respiro_tf.load()
    >>> classifier.scan(audio, rate).label
    'wheeze'
    """
    from respiro_tf.inference.classifier import Classifier
    from respiro_tf.inference.stored import find_model

    return Classifier(find_model(model))


def inspect(data: PathLike, *, task: str | None = None, unlabelled_as_normal: bool = False) -> dict[str, Any]:
    """Count a corpus and list its faults: the fields of `respiro data inspect --json`.

    >>> respiro_tf.inspect("corpus")["recordings"]
    16
    """
    from respiro_tf.corpus.read import read_corpus
    from respiro_tf.corpus.summary import summarise
    from respiro_tf.corpus.tasks import CUSTOM, get_task, own_task

    chosen = get_task(task) if task and task != CUSTOM else None
    corpus = read_corpus(Path(data), decode=True, unlabelled_as_normal=unlabelled_as_normal)
    return summarise(corpus, chosen or own_task(corpus))


def convert(data: PathLike, out: PathLike, *, to: str, unlabelled_as_normal: bool = False) -> list[Path]:
    """Write a corpus's events as `manifest`, `audacity`, `raven`, `praat` or `label-studio`.

    `out` is a folder, or the one file of a manifest or of Label Studio's tasks. Returns the files written.
    `unlabelled_as_normal` is `train`'s.

    >>> len(respiro_tf.convert("corpus", "labels", to="audacity"))
    16
    """
    from respiro_tf.corpus.convert import convert_corpus

    return convert_corpus(Path(data), Path(out), to=to, unlabelled_as_normal=unlabelled_as_normal)


def train(
    recipe: PathLike,
    data: PathLike | Iterable[PathLike],
    out: PathLike,
    *,
    settings: Settings = (),
    epochs: int | None = None,
    minutes: float | None = None,
    resume: bool = False,
    unlabelled_as_normal: bool = False,
    tensorboard: bool = False,
    on_epoch: Callable[[dict[str, Any]], object] | None = None,
) -> dict[str, Any]:
    """Train a recipe into a new run folder, and return the content of its `run.json`.

    Args:
        recipe: A built-in recipe's name, or a YAML file.
        data: A corpus folder or a manifest, or several to train on together.
        out: The run folder. It must be new or empty, unless `resume` is set.
        settings: Recipe keys to replace: `{"train.batch_size": 16}` or `["train.batch_size=16"]`.
        epochs: The main stage's epochs. Other stages change in proportion.
        minutes: Shorten the whole schedule to this time.
        resume: Continue an interrupted run, given the same arguments again.
        unlabelled_as_normal: Among label files, take audio that has none, or an empty one, as normal.
        tensorboard: Also write each epoch's loss and scores to `tensorboard/` in the run folder.
        on_epoch: Called with each epoch's row of `history.csv`, once its checkpoint is saved.

    >>> rows = []
    >>> record = respiro_tf.train("mine.yaml", "corpus", "runs/mine", epochs=2, on_epoch=rows.append)
    >>> record["finished"], [row["epoch"] for row in rows]
    (True, [1, 2])
    """
    from respiro_tf.runs.folder import RunFolder
    from respiro_tf.training.distribute.cluster import stopping_other_machines
    from respiro_tf.training.tensorboard_log import TensorBoardLog

    with stopping_other_machines():  # A mistake in the recipe is told before slow imports.
        try:
            resolved = _budgeted_recipe(recipe, settings, epochs, minutes)
        except RespiroError:
            if resume and (run := RunFolder(Path(out))).recipe_file.is_file():
                run.read_recipe()  # If a plug-in is missing, this error names it.
            raise
        board = TensorBoardLog(Path(out, "tensorboard")) if tensorboard else None

    from respiro_tf.corpus.read import read_corpora
    from respiro_tf.training.train import train_run

    read = partial(read_corpora, _paths(data), unlabelled_as_normal=unlabelled_as_normal)
    told = [tell for tell in (board, on_epoch) if tell is not None]
    with closing(board) if board else nullcontext():
        return train_run(resolved, read, Path(out), minutes=minutes, resume=resume, on_epoch=told)


def datasets(
    recipe: PathLike,
    data: PathLike | Iterable[PathLike],
    *,
    settings: Settings = (),
    unlabelled_as_normal: bool = False,
) -> "Datasets":
    """Return the train, validation and test `tf.data.Dataset`s of a recipe, for Keras's `fit`.

    The arguments, the split, the features, the sampling and the augmentation are those of `train`. A batch
    is spectrogram patches, `[batch, bands, frames, channels]`, and targets, `[batch, classes]`.

    >>> train, validation, test = respiro_tf.datasets("quick", "corpus")
    >>> [tuple(spec.shape) for spec in train.element_spec]
    [(32, 48, 160, 3), (32, 4)]
    """
    from respiro_tf.backend import import_tensorflow
    from respiro_tf.corpus.read import read_corpora
    from respiro_tf.training.prepare.fit_to_data import fit_to_data
    from respiro_tf.training.prepare.for_fit import settle_for_datasets
    from respiro_tf.training.prepare.parts import divide_data

    settled = settle_for_datasets(_budgeted_recipe(recipe, settings, None, None))
    corpora = read_corpora(_paths(data), unlabelled_as_normal=unlabelled_as_normal)
    settled = fit_to_data(settled, corpora)
    parts = divide_data(settled, corpora)
    import_tensorflow()
    from respiro_tf.training.fit_datasets import Datasets

    return Datasets(settled, parts)


def build(recipe: PathLike, *, settings: Settings = (), labels: Sequence[str] | None = None) -> "keras.Model":
    """Return a recipe's network as a compiled Keras model, which `fit` trains on the recipe's `datasets`.

    It maps patches, `[batch, bands, frames, channels]`, to logits, `[batch, classes]`. It has the recipe's
    starting weights, loss, weight decay and optimiser. Its learning rate is constant, at the main stage's.

    Args:
        labels: The `labels` of the datasets, if the data has labels of its own.

    >>> model = respiro_tf.build("quick")
    >>> model.input_shape, model.output_shape
    ((None, 48, 160, 3), (None, 4))
    """
    from respiro_tf.backend import import_tensorflow
    from respiro_tf.training.prepare.for_fit import settle_for_build

    settled, sources = settle_for_build(_budgeted_recipe(recipe, settings, None, None), labels)
    import_tensorflow()
    from respiro_tf.training.fit_model import compiled_model

    return compiled_model(settled, sources)


def evaluate(
    model: PathLike,
    data: PathLike | Iterable[PathLike],
    *,
    task: str | None = None,
    split: str | None = None,
    part: str = "test",
    scan: bool | None = None,
    report: PathLike | None = None,
    scans: PathLike | None = None,
    unlabelled_as_normal: bool = False,
) -> dict[str, Any]:
    """Score a model: the fields of `respiro evaluate --json`. A run folder keeps the scores and predictions.

    Args:
        model: What `load` takes, or a CSV file of predictions that any model has made.
        task: A coarser task than the model's own.
        split: Another split than the model's own.
        scan: Also scan the part's recordings without their annotations, and score what is found.
            Unless it is False, a detector is scanned.
        report: An HTML file to write.
        scans: A new CSV file, which gets each recording's truth, verdict and score.
        unlabelled_as_normal: As for `train`.

    >>> scores = respiro_tf.evaluate("runs/mine", "corpus")
    >>> scores["n"], scores["patients"], scores["baselines"]["always_normal"]
    (24, 4, 0.5)
    """
    from respiro_tf.corpus.read import read_corpora
    from respiro_tf.evaluation.model_scorer import ModelScorer
    from respiro_tf.evaluation.outside import evaluate_predictions
    from respiro_tf.evaluation.predictions_file import is_predictions_file, read_predictions
    from respiro_tf.files import check_writable, csv_text, expand_home, write_text

    read = partial(read_corpora, _paths(data), unlabelled_as_normal=unlabelled_as_normal)
    if is_predictions_file(model):
        if scan or scans or report:
            raise RespiroError(f"{model}: --scan, --scans and --report need a model, not its predictions.")
        file = read_predictions(expand_home(model))
        return evaluate_predictions(file, read(), task=task, split=split, part=part).scores
    classifier = load(model)
    if scans:
        if scan is False or Path(scans).exists():
            raise RespiroError(f"{scans}: --scans must name a new file, and does not go with --no-scan.")
        check_writable(Path(scans))
    if report:
        from respiro_tf.report.page import check_target

        check_target(Path(report))
    scorer = ModelScorer(classifier, read())
    evaluation = scorer.evaluate(task=task, split=split, part=part, scan=True if scans else scan)
    if scans:
        write_text(Path(scans), csv_text(evaluation.scans))
    if report:
        from respiro_tf.report.evaluation import write_evaluation_report

        write_evaluation_report(classifier, evaluation, Path(report))
    return evaluation.scores


def calibrate(
    model: PathLike,
    data: PathLike | Iterable[PathLike],
    out: PathLike,
    *,
    sensitivity: float | None = None,
    specificity: float | None = None,
    unlabelled_as_normal: bool = False,
) -> dict[str, Any]:
    """Copy a model with a new operating point, and return the fields of `respiro calibrate --json`.

    Args:
        data: Labelled recordings. Its test part, and patients whom the model trained on, are left out.
        out: A new .tflite or .keras file.
        sensitivity: The share of abnormal recordings that the verdict should find.
        specificity: The share of normal ones that it should pass. With neither, their mean is maximised.
        unlabelled_as_normal: As for `train`.

    >>> result = respiro_tf.calibrate("default", "corpus", "sensitive.tflite", sensitivity=0.9)
    >>> respiro_tf.load("sensitive.tflite").task
    'sound-4'
    """
    from respiro_tf.corpus.read import read_corpora
    from respiro_tf.evaluation.operating_point import check_wanted, move_operating_point, unheard_recordings
    from respiro_tf.evaluation.scan_scores import scan_recordings
    from respiro_tf.export.with_card import source_of_copy, write_with_card
    from respiro_tf.inference.classifier import stored_model

    stored = stored_model(classifier := load(model))
    wanted = {"sensitivity": sensitivity, "specificity": specificity}
    check_wanted(stored.card, **wanted)
    source_of_copy(stored, Path(out))
    corpora = read_corpora(_paths(data), unlabelled_as_normal=unlabelled_as_normal)
    recordings = unheard_recordings(corpora, stored.card)
    card, result = move_operating_point(
        stored.card, scan_recordings(classifier, recordings), recordings, **wanted
    )
    write_with_card(stored, card, Path(out))
    return result


def crossval(
    recipe: PathLike,
    data: PathLike | Iterable[PathLike],
    out: PathLike,
    *,
    split: str | None = None,
    folds: int | None = None,
    seeds: int = 1,
    settings: Settings = (),
    epochs: int | None = None,
    minutes: float | None = None,
    unlabelled_as_normal: bool = False,
) -> dict[str, Any]:
    """Train and score a recipe on every fold: the fields of `respiro crossval --json`. A second call resumes.

    Args:
        split: `patient`, `random` or `device` for all their folds, or any one split that `train` takes.
        folds: How many, for `patient` and `random`.
        seeds: How many runs on each fold, counting up from the recipe's seed.
        settings: Recipe keys to replace in each run, as for `train`.
        epochs: The main stage's epochs in each run.
        minutes: The time for each run.
        unlabelled_as_normal: As for `train`.

    >>> study = respiro_tf.crossval("mine.yaml", "corpus", "runs/folds", folds=2, epochs=1)
    >>> study["splits"]
    ['patient:1/2', 'patient:2/2']
    """
    resolved = _budgeted_recipe(recipe, settings, epochs, minutes)

    from respiro_tf.studies.crossval import cross_validate, plan_folds
    from respiro_tf.studies.runner import Runner

    runner = Runner(_paths(data), minutes, unlabelled_as_normal)
    plan = plan_folds(resolved, runner.corpora, split=split, folds=folds)
    return cross_validate(plan, runner, Path(out), seeds=seeds)


def sweep(
    sweep: PathLike,
    data: PathLike | Iterable[PathLike],
    out: PathLike,
    *,
    folds: int | None = None,
    seeds: int = 1,
    imagenet_backbone: str | None = None,
    settings: Settings = (),
    epochs: int | None = None,
    minutes: float | None = None,
    unlabelled_as_normal: bool = False,
) -> list[dict[str, Any]]:
    """Train and score the runs of a built-in sweep or a YAML file, and `compare` them. A second call resumes.

    Args:
        folds: Cross-validate each run in this many folds.
        seeds: Repeat each run with this many seeds.
        imagenet_backbone: Replaces the backbone of the recipes that start from ImageNet.
        settings: Recipe keys to replace in each run, as for `train`.
        epochs: The main stage's epochs in each run.
        minutes: The time for each run.
        unlabelled_as_normal: As for `train`.

    >>> tables = respiro_tf.sweep("losses.yaml", "corpus", "runs/losses", epochs=1)
    >>> sorted(row["name"] for row in tables[0]["rows"])
    ['plain', 'poly']
    """
    from respiro_tf.recipe.load import read_settings
    from respiro_tf.recipe.sweep import load_sweep

    _check_budget(epochs, minutes)
    plan = load_sweep(os.fspath(sweep), read_settings(settings))

    from respiro_tf.studies.runner import Runner
    from respiro_tf.studies.sweep import run_sweep

    runner = Runner(_paths(data), minutes, unlabelled_as_normal)
    return run_sweep(
        plan, runner, Path(out), epochs=epochs, folds=folds, seeds=seeds, backbone=imagenet_backbone
    )


def compare(
    runs: PathLike | Iterable[PathLike],
    *,
    task: str | None = None,
    part: str = "test",
    plot: PathLike | None = None,
    data: PathLike | Iterable[PathLike] = (),
) -> list[dict[str, Any]]:
    """Rank scored runs, cross-validations or a sweep: the tables of `respiro compare --json`.

    Each is tested against the first. Runs that were scored on different data are refused.

    Args:
        plot: A .png, .svg or .pdf file to write.
        data: Score each run, export, `default` or file of predictions on this, by the first run's split.

    >>> (table,) = respiro_tf.compare(["runs/mine", "default"], data="corpus")
    >>> table["reference"], len(table["rows"])
    ('runs/mine', 2)
    """
    from respiro_tf.studies.compare import compare_runs

    tables = compare_runs(_paths(runs), task=task, part=part, data=_paths(data))
    if plot:
        from respiro_tf.report.comparison import write_comparison_plot

        write_comparison_plot(tables, Path(plot))
    return tables


def predict(
    classifier: "Classifier",
    audio: PathLike,
    *,
    events: bool = False,
    device: str | None = None,
    channel: int | None = None,
) -> dict[str, Any]:
    """Scan one audio file of any length: one entry of `respiro predict --json`.

    With `events`, each event of the file's annotation is classified. `device` is `classify`'s.
    `channel` counts from 1. Without it, channels that are not one sound are pooled, with a warning.

    >>> entry = respiro_tf.predict(respiro_tf.load(), "chest.wav")
    >>> entry["label"], entry["duration"]
    ('wheeze', 10.0)
    """
    from respiro_tf.inference.predict import predict_file

    return predict_file(classifier, Path(audio), events=events, device=device, channel=channel)


def predict_batch(
    classifier: "Classifier",
    audio: PathLike | Iterable[PathLike],
    out: PathLike | None = None,
    *,
    resume: bool = False,
    overwrite: bool = False,
    events: bool = False,
    device: str | None = None,
    channel: int | None = None,
    by: str = "recording",
    clips: PathLike | None = None,
    each: Callable[[dict[str, Any]], object] | None = None,
) -> dict[str, Any]:
    """`predict` on files, folders and manifests, on every core. A file that cannot be read is `unusable`.

    Channels that are not one sound get an entry each, and count as so many files.

    Args:
        out: A .csv or .jsonl file, which gets each entry as it is done.
        resume: Continue an existing `out`.
        overwrite: Replace an existing `out`. With neither option, it is refused.
        by: `patient` adds the pooled `patients` to the result, and writes those to `out`.
        clips: A new folder, which gets each event as audio, and a manifest of them.
        each: Called with each new entry, in the order of the files.

    Returns:
        How many `files` there are, of each of the `verdicts`, and `uncertain`; and the `file` and `reason`
        of those that `failed`, folders that cannot be opened among them. The files that were done before
        a resumption count.

    >>> respiro_tf.predict_batch(respiro_tf.load(), ["chest.wav"], "results.csv")["files"]
    1
    """
    from respiro_tf.inference.batch.run import predict_files
    from respiro_tf.inference.predict import list_recordings

    closed: list[dict[str, str]] = []
    summary = predict_files(
        classifier,
        list_recordings([audio] if isinstance(audio, str | os.PathLike) else audio, closed, channel=channel),
        Path(out) if out else None,
        resume=resume,
        overwrite=overwrite,
        events=events,
        device=device,
        channel=channel,
        by=by,
        clips=Path(clips) if clips else None,
        each=each,
    )
    return summary | {"failed": summary["failed"] + closed}


def embed(
    classifier: "Classifier",
    audio: PathLike | Iterable[PathLike],
    out: PathLike | None = None,
    *,
    overwrite: bool = False,
    on_error: Callable[[RespiroError], object] | None = None,
) -> dict[str, "np.ndarray"]:
    """Return `file`, `start`, `end` and `embedding`, with a row for each window of files and folders.

    Times are in seconds, and `embedding` is `[windows, width]`.

    >>> respiro_tf.embed(respiro_tf.load(), "chest.wav")["start"][:3]
    array([0. , 0.5, 1. ])

    Args:
        out: An .npz file to write them to, if there are any. It is replaced only with `overwrite`.
        on_error: Called with the error of a file that cannot be read, which is otherwise raised.
    """
    from respiro_tf.inference.embed import embed_files
    from respiro_tf.inference.predict import audio_files

    closed: list[dict[str, str]] = []
    files, target = audio_files(_paths(audio), closed), Path(out) if out else None
    for folder in closed:
        if on_error:
            on_error(RespiroError(folder["reason"]))
    return embed_files(classifier, files, target, overwrite=overwrite, on_error=on_error)


def write_report(
    classifier: "Classifier",
    results: Sequence[Mapping[str, Any]],
    out: PathLike,
    *,
    explain: bool = False,
    device: str | None = None,
) -> None:
    """Write results of `predict` as one HTML file.

    `explain` adds a detector's frame probabilities, or another model's Grad-CAM++, which needs TensorFlow.

    >>> classifier = respiro_tf.load()
    >>> respiro_tf.write_report(classifier, [respiro_tf.predict(classifier, "chest.wav")], "chest.html")
    """
    from respiro_tf.report.recordings import write_recordings_report

    write_recordings_report(classifier, results, Path(out), explain=explain, device=device)


def listen(
    classifier: "Classifier",
    source: BinaryIO | None = None,
    *,
    device: str | None = None,
    rate: int | None = None,
    save: PathLike | None = None,
    on_event: Callable[[dict[str, Any]], object] | None = None,
    on_status: Callable[[dict[str, Any]], object] | None = None,
) -> dict[str, Any]:
    """Scan a sound card until Ctrl-C, or `source` until its end, and return an entry of `predict`.

    Args:
        source: 16-bit little-endian mono samples at `rate` Hz.
        device: A sound card's number, or a part of its name.
        save: A new .wav file for the audio. It can be played even after a kill.
        on_event: Called with each event as it becomes final.
        on_status: Called twice a second with the answer for the last 30 s, the `seconds` heard so far, and
            the latest `peak_db` below full scale.

    >>> pcm = io.BytesIO((audio * 32767).astype("<i2").tobytes())
    >>> respiro_tf.listen(respiro_tf.load(), pcm, rate=rate)["duration"]
    10.0
    """
    from respiro_tf.inference.listen import listen_live

    target, told = Path(save) if save else None, on_event or (lambda _: None)
    return listen_live(
        classifier, source, device=device, rate=rate, save=target, on_event=told, on_status=on_status
    )


def serve(
    folder: PathLike | None = None,
    *,
    model: PathLike = "default",
    port: int | None = None,
    browser: bool = True,
) -> None:
    """Print the address of the local page, and serve it on 127.0.0.1 until Ctrl-C.

    Args:
        folder: Recordings to review. Corrections are saved to a manifest there.
        port: 0 takes any free one. Without it, 8642 is tried first.
        browser: Open the page.

    >>> respiro_tf.serve("corpus", port=0, browser=False)  # doctest: +SKIP
    """
    from respiro_tf.web.server import run_server

    run_server(load(model), Path(folder) if folder else None, port=port, browser=browser)


def export(
    model: PathLike,
    out: PathLike,
    *,
    format: str,
    quantize: bool = False,
    overwrite: bool = False,
    data: PathLike | Iterable[PathLike] = (),
    part: str = "validation",
) -> dict[str, Any] | None:
    """Write a model as `keras`, `savedmodel`, `litert` or `onnx`, front end included.

    A generated input and its right answer are written with it. `quantize` is for `litert`.

    Returns:
        With `data`, how the export's own graph answers on that `part`: of `n` answers, how many have the
        model's label (`same_label`) and, for a detector, its events (`same_events`).

    >>> respiro_tf.export("runs/mine", "mine.tflite", format="litert")
    >>> respiro_tf.load("mine.tflite").labels
    ['normal', 'crackle', 'wheeze', 'both']
    """
    from respiro_tf.export.write import export_model
    from respiro_tf.inference.stored import find_model

    stored, examples = find_model(model), list[Any]()
    if paths := _paths(data):
        from respiro_tf.corpus.read import read_corpora
        from respiro_tf.corpus.splits import Split
        from respiro_tf.evaluation.selection import select_examples

        card, split = stored.card, Split.parse(stored.card.split, seed=stored.card.split_seed)
        examples, _ = select_examples(read_corpora(paths), card.get_task(), card, split=split, part=part)
    export_model(stored, Path(out), format=format, quantize=quantize, overwrite=overwrite)
    if not examples or format == "keras":  # That is a copy of the model's own file.
        return None

    from respiro_tf.export.check import compare_answers

    return compare_answers(load(model), Path(out), format, examples)


def download(corpus: str, folder: PathLike, *, lists_only: bool = False, mirror: str | None = None) -> None:
    """Fetch `icbhi` or `sprsound` into a folder, and check its counts. A second call resumes.

    Args:
        lists_only: Fetch only ICBHI's split and diagnosis lists, which the Kaggle copy lacks.
        mirror: Another address that holds files of the same names.

    >>> respiro_tf.download("sprsound", "data/sprsound")  # doctest: +SKIP
    """
    from respiro_tf.corpus.public.download import download_corpus

    download_corpus(corpus, Path(folder), lists_only=lists_only, mirror=mirror)


def _budgeted_recipe(
    recipe: PathLike, settings: Settings, epochs: int | None, minutes: float | None
) -> "Recipe":
    from respiro_tf.recipe.load import load_recipe, with_epochs

    _check_budget(epochs, minutes)
    resolved = load_recipe(os.fspath(recipe), settings)
    return resolved if epochs is None else with_epochs(resolved, epochs)


def _check_budget(epochs: int | None, minutes: float | None) -> None:
    if epochs is not None and minutes is not None:
        raise RespiroError("Give --epochs or --minutes, not both.")
    if minutes is not None and not 0 < minutes < math.inf:
        raise RespiroError(f"--minutes must be a positive number, found {minutes}.")


def _paths(data: PathLike | Iterable[PathLike]) -> list[Path]:
    return [Path(data)] if isinstance(data, str | os.PathLike) else [Path(path) for path in data]
