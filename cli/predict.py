"""`respiro predict`."""

import sys
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import click

import respiro_tf
from respiro_tf.corpus.labels import WRITTEN, format_module

from . import options
from .output import print_json, resumable
from .prediction_rows import print_patients, print_predictions, print_remarks, print_summary

if TYPE_CHECKING:
    from respiro_tf.inference.batch.results_file import ResultsFile

Listener = Callable[[dict[str, Any]], object]


@click.command()
@options.audio
@options.model
@click.option("--events", is_flag=True, help="Classify the events of the annotation beside each file.")
@click.option("--device", help="The stethoscope, for a model that adapts to it.")
@click.option("--channel", type=click.IntRange(1), metavar="N", help="Analyse only this channel, from 1.")
@click.option(
    "--by",
    type=click.Choice(["recording", "patient"]),
    default="recording",
    help="Answer for each recording, or pool each patient's.",
)
@options.as_json
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@click.option(
    "--out", type=options.PATH, metavar="FILE", help="Write to a .csv or .jsonl file, as each is done."
)
@click.option("--resume", is_flag=True, help="Go on with the file at --out.")
@click.option("--overwrite", is_flag=True, help="Replace the file at --out.")
@click.option(
    "--labels", type=options.PATH, metavar="DIR", help="Write each file's events into DIR; - prints them."
)
@click.option("--labels-as", type=click.Choice(WRITTEN), help="The format of --labels.  [default: audacity]")
@click.option(
    "--audacity", type=options.PATH, metavar="DIR", help="Short for --labels DIR --labels-as audacity."
)
@click.option(
    "--clips", type=options.PATH, metavar="DIR", help="Write each event as audio, with a manifest, into DIR."
)
@options.report
@click.option(
    "--explain", is_flag=True, help="Add a detector's frame probabilities, or Grad-CAM++, to the report."
)
@options.loads_plugins
@options.verbose
def predict(
    audio: tuple[Path, ...],
    model: str,
    events: bool,
    device: str | None,
    channel: int | None,
    by: str,
    as_json: bool,
    as_csv: bool,
    out: Path | None,
    resume: bool,
    overwrite: bool,
    labels: Path | None,
    labels_as: str | None,
    audacity: Path | None,
    clips: Path | None,
    report: Path | None,
    explain: bool,
) -> None:
    """Find crackles and wheezes in AUDIO: files, folders of them, or manifests.

    A file that cannot be read is listed as unusable, and the exit status is then 1.
    """
    from respiro_tf.inference.batch.results_file import ResultsFile
    from respiro_tf.inference.batch.rows import patients_csv
    from respiro_tf.inference.predict import list_recordings, model_mark
    from respiro_tf.runs.card import NOTICE

    if audacity and (labels or labels_as not in (None, "audacity")):
        raise click.UsageError("Give --audacity, or --labels with --labels-as, not both.")
    labels, form = labels or audacity, labels_as or "audacity"
    if labels_as and not labels:
        raise click.UsageError("--labels-as is the format of --labels. Give --labels DIR too.")
    print_labels = labels == Path("-")
    if as_json + as_csv + print_labels + bool(out) > 1:
        raise click.UsageError("Give only one of --json, --csv, --out and --labels -.")
    if explain and not report:
        raise click.UsageError("--explain adds to a report. Give --report FILE.html too.")
    if resume and report:
        raise click.UsageError("A report would lack the files that are done. Leave out --report or --resume.")
    closed: list[dict[str, str]] = []
    listed = list_recordings(audio, closed, channel=channel)
    files = [recording.file for recording in listed]
    if print_labels and len(files) > 1:
        raise click.UsageError("Labels of several files need a folder: --labels DIR.")
    if report:
        from respiro_tf.report.page import check_target

        check_target(report)

    classifier, as_table = respiro_tf.load(model), not (as_json or as_csv or print_labels or out)
    if explain:
        from respiro_tf.report.explanations import check_explainable

        check_explainable(classifier)
    results: list[dict[str, Any]] = []
    listeners: list[Listener] = [print_remarks]
    if as_table or as_json or report:
        listeners.append(results.append)
    if as_csv and by == "recording":
        listeners.append(_csv_printer(classifier.labels))
    if labels:
        done = None
        if resume and out and out.is_file():
            done = ResultsFile(out, classifier.labels, model_mark(classifier, events, device, channel))
        listeners.append(_label_writer(files, None if print_labels else labels, form, done, resume=resume))
    with (
        resumable(out, "repeat the command with --resume", "The analysis")
        if out and by == "recording" and not clips
        else nullcontext()
    ):
        summary = respiro_tf.predict_batch(
            classifier,
            cast(Any, listed),  # Listed once, so that each warning is given once.
            out,
            resume=resume,
            overwrite=overwrite,
            events=events,
            device=device,
            channel=channel,
            by=by,
            clips=clips,
            each=lambda result: [listener(result) for listener in listeners],
        )

    if as_json:
        print_json(summary.get("patients", results))
    elif as_csv and by == "patient":
        click.echo(patients_csv(summary["patients"], classifier.labels), nl=False)
    elif as_table and by == "patient":
        print_patients(summary["patients"], classifier.labels)
    elif as_table:
        print_predictions(results, classifier.labels)
    if out or (summary["files"] > 1 and (as_table or sys.stderr.isatty())):
        print_summary(summary | {"failed": summary["failed"] + closed})
    if out or as_table:
        click.echo(NOTICE, err=True)
    if report:
        respiro_tf.write_report(classifier, results, report, explain=explain, device=device)
    if summary["failed"] or closed:
        raise SystemExit(1)


def _csv_printer(labels: list[str]) -> Listener:
    from respiro_tf.inference.batch.rows import csv_entry, csv_header

    header = iter([csv_header(labels)])
    return lambda result: print(next(header, "") + csv_entry(result, labels), end="", flush=True)


def _label_writer(
    files: list[str], folder: Path | None, form: str, done: "ResultsFile | None", *, resume: bool
) -> Listener:
    """Without a folder they are printed."""
    from respiro_tf.inference.batch.label_folder import LabelFolder, label_text

    if form == "label-studio":
        click.echo(format_module(form).serving_advice(), err=True)

    def echo(result: dict[str, Any]) -> None:
        if (result["site"] or "").endswith(f"channel {result['channel']}"):
            raise click.UsageError("Labels of several channels need a folder, or --channel N.")
        click.echo(label_text(result, form), nl=False)

    if not folder:
        return echo
    labels = LabelFolder(files, folder, form, resume=resume)
    if done:
        labels.catch_up(done)
    return labels.write
