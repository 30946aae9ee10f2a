"""The command group: logging, and errors without tracebacks."""

import gc
import io
import logging
import sys
from typing import Any

import click

import respiro_tf

from .calibrate import calibrate
from .compare import compare
from .crossval import crossval
from .data import data
from .demo import demo
from .embed import embed
from .evaluate import evaluate
from .export import export
from .listen import listen
from .options import verbose
from .predict import predict
from .recipes import recipes
from .serve import serve
from .sweep import reproduce, sweep
from .train import train

log = logging.getLogger("respiro_tf")

# Importing TensorFlow and tracing graphs make millions of objects. Python would look for garbage every 700.
_OBJECTS_PER_COLLECTION = 50_000


class _StderrHandler(logging.Handler):
    """Looks `sys.stderr` up at each line, because a progress bar redirects it to print above itself."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr, flush=True)


class _Group(click.Group):
    def main(self, *args: Any, **kwargs: Any) -> Any:
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
        log.handlers, log.propagate = [_StderrHandler()], False
        log.setLevel(logging.INFO)
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")  # A name may not fit the terminal's encoding.
        return super().main(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except respiro_tf.RespiroError as error:
            raise click.ClickException(str(error)) from error
        except ModuleNotFoundError as error:
            package = (error.name or "").partition(".")[0]
            if not package or package.startswith("respiro") or log.isEnabledFor(logging.DEBUG):
                raise
            raise click.ClickException(
                f"This needs {package}, which is not installed. The small install only analyses and serves, "
                "with the bundled model or a .tflite export. For all the rest, run `pip install .` in "
                "respiro-tf's folder."
            ) from error
        except OSError as error:
            if isinstance(error, BrokenPipeError) or log.isEnabledFor(logging.DEBUG):
                raise
            place = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{place}{error.strerror or error}.") from error


@click.group(cls=_Group, context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(respiro_tf.__version__, prog_name="respiro")
@verbose
def main() -> None:
    """Classify lung sounds: crackles and wheezes in a breath, disease in a recording.

    Research software, not a medical device. New here? Try `respiro serve` or `respiro demo`.
    """


for command in (predict, listen, embed, serve, demo, data, recipes, train, evaluate, calibrate, export):
    main.add_command(command)
for command in (crossval, sweep, reproduce, compare):
    main.add_command(command)
