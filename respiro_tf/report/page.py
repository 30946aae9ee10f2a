"""Rendering a page, with its pictures and sounds inside it."""

import base64
import io
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import soundfile
from matplotlib.figure import Figure

from respiro_tf.errors import RespiroError
from respiro_tf.files import write_text
from respiro_tf.runs.card import MARKS, NOTICE
from respiro_tf.version import __version__

# The lowest rate that every browser plays.
AUDIO_RATE = 8000
# Okabe and Ito's palette, which colour-blind readers can tell apart.
_COLOURS = ("#009e73", "#d55e00", "#0072b2", "#cc79a7", "#e69f00", "#56b4e9", "#7f7f7f")
_SIGNATURE = b'<meta name="generator" content="respiro-tf'


def check_target(path: Path) -> None:
    """A report may replace an earlier report, and nothing else."""
    if path.is_dir() or (path.exists() and _SIGNATURE not in path.read_bytes()[:500]):
        raise RespiroError(f"{path}: exists and is not one of our reports. Choose another name.")


def write_page(template: str, path: Path, **values: Any) -> None:
    check_target(path)
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("respiro_tf.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    pages.filters["score"] = lambda value: "n/a" if value is None else f"{value:.3f}"
    page = pages.get_template(template).render(version=__version__, notice=NOTICE, marks=MARKS, **values)
    write_text(path, page)


def label_colours(labels: list[str]) -> dict[str, str]:
    return {label: _COLOURS[n % len(_COLOURS)] for n, label in enumerate(labels)}


def picture_uri(figure: Figure, format: str = "png") -> str:
    content = io.BytesIO()
    figure.savefig(content, format=format, dpi=130)
    return _uri(f"image/{format}", content)


def sound_uri(samples: np.ndarray) -> str:
    """Encode audio at `AUDIO_RATE`, brought to full volume."""
    content = io.BytesIO()
    soundfile.write(
        content, 0.9 * samples / max(np.abs(samples).max(), 1e-3), AUDIO_RATE, "PCM_16", format="WAV"
    )
    return _uri("audio/wav", content)


def _uri(kind: str, content: io.BytesIO) -> str:
    return f"data:{kind};base64,{base64.b64encode(content.getvalue()).decode()}"
