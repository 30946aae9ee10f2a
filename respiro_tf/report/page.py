"""Rendering a page, with its pictures and sounds inside it."""

from pathlib import Path
from typing import Any

import jinja2

from respiro_tf.errors import RespiroError
from respiro_tf.files import check_writable, short_names, write_text
from respiro_tf.runs.card import MARKS, NOTICE
from respiro_tf.version import __version__

# The style that the reports share with the local page.
LOOK = Path(__file__).parent / "templates" / "look.css"
# The hues of Okabe and Ito, which colour-blind readers can tell apart, dark enough for white text.
COLOURS = ("#007a59", "#b84f00", "#0072b2", "#a8467f", "#8a6100", "#4f5bc4", "#666666")
_SIGNATURE = b'<meta name="generator" content="respiro-tf'


def check_target(path: Path) -> None:
    """A report may replace an earlier report, and nothing else."""
    if path.is_dir() or (path.exists() and _SIGNATURE not in path.read_bytes()[:500]):
        raise RespiroError(f"{path}: exists and is not one of our reports. Choose another name.")
    check_writable(path)


def write_page(template: str, path: Path, **values: Any) -> None:
    check_target(path)
    write_text(path, render("respiro_tf.report", template, **values))


def render(package: str, template: str, **values: Any) -> str:
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader(package),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    pages.filters["score"] = lambda value: "" if value is None else f"{value:.3f}"
    return pages.get_template(template).render(version=__version__, notice=NOTICE, marks=MARKS, **values)


def label_colours(labels: list[str]) -> dict[str, str]:
    return {label: COLOURS[n % len(COLOURS)] for n, label in enumerate(labels)}


def private_names(files: list[str]) -> list[str]:
    """The ends of the paths that tell them apart. None is a full path, which may name its owner."""
    return [
        Path(*Path(name).parts[-2:]).as_posix().lstrip("/") if Path(name).is_absolute() else name
        for name in short_names([Path(file) for file in files])
    ]
