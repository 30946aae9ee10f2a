"""The reports' plots."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from respiro_tf.report.media import data_uri


def picture_uri(figure: Figure) -> str:
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=130)
    return data_uri("image/png", content)


def explanation(image: np.ndarray, heat: np.ndarray) -> Figure:
    figure = Figure((4, 1.6))
    axes = figure.add_axes((0, 0, 1, 1), frameon=False)
    axes.imshow(image, "gray", origin="lower", aspect="auto")
    axes.imshow(
        heat, "autumn_r", origin="lower", aspect="auto", alpha=0.6 * np.clip(heat, 0, 1) ** 2, vmin=0, vmax=1
    )
    return figure


def learning_curves(history: Sequence[Mapping[str, str]]) -> Figure:
    """Loss and validation score by epoch, phase after phase. A ring marks each kept epoch."""
    figure = Figure((10, 3), layout="constrained")
    parts = {row.get("part") for row in history} - {None, ""}
    titles = {"loss": "Training loss", "score": f"Score on the {parts.pop() if parts else 'validation'} part"}
    for axes, (column, title) in zip(figure.subplots(1, 2), titles.items(), strict=True):
        for phase in dict.fromkeys(row["phase"] for row in history):
            rows = [(n, row) for n, row in enumerate(history, 1) if row["phase"] == phase]
            values = [float(row.get(column) or "nan") for _, row in rows]
            axes.plot([n for n, _ in rows], values, ".-", label=_literal(phase))
            kept = [
                (n, value) for (n, row), value in zip(rows, values, strict=True) if row["chosen"] == "True"
            ]
            axes.scatter(*zip(*kept, strict=True), s=90, facecolors="none", edgecolors="black")
        _tidy(axes).set(title=title, xlabel="epoch")
        axes.xaxis.get_major_locator().set_params(integer=True)
    figure.axes[0].legend(frameon=False)
    return figure


def embedding_map(
    points: np.ndarray, groups: Mapping[str, Sequence[str]], colours: Mapping[str, str]
) -> Figure:
    """The same points once for each way of grouping them."""
    figure = Figure((10, 4.2), layout="constrained")
    for axes, (title, names) in zip(figure.subplots(1, len(groups)), groups.items(), strict=True):
        for name in sorted(set(names), key=list(names).count, reverse=True):
            among = np.array(names) == name
            axes.scatter(
                *points[among].T, s=9, alpha=0.7, linewidths=0, color=colours.get(name), label=_literal(name)
            )
        axes.set(title=title, xticks=[], yticks=[])
        axes.legend(frameon=False, markerscale=2)
    return figure


def roc(scans: Sequence[Mapping[str, Any]]) -> Figure:
    """The ROC curve of the recordings' scores, with a dot at the model's own operating point."""
    from sklearn.metrics import roc_curve

    truth, scores = np.array([(row["abnormal"], row["score"]) for row in scans if row["score"] is not None]).T
    figure = Figure((3.8, 3.8), layout="constrained")
    axes = _tidy(figure.subplots())
    axes.plot([0, 1], [0, 1], ":", color="grey")
    axes.plot(*roc_curve(truth, scores)[:2])
    axes.plot(*((scores[truth == x] > 0).mean() for x in (0, 1)), "o", label="operating point")
    axes.set(title="ROC curve of the recordings", xlabel="1 - specificity", ylabel="sensitivity")
    axes.legend(loc="lower right")
    return figure


def ranking(tables: Sequence[Mapping[str, Any]]) -> Figure:
    """A panel for each table of a comparison: scores with their intervals, baselines and published scores."""
    heights = [len(table["rows"]) + 3 for table in tables]
    figure = Figure((9, 0.35 * sum(heights) + 0.5), layout="constrained")
    panels = figure.subplots(len(tables), squeeze=False, height_ratios=heights)[:, 0]
    for axes, table in zip(panels, tables, strict=True):
        rows = table["rows"]
        for place, row in enumerate(rows):
            axes.plot(row["score_ci95"] or [np.nan] * 2, [place] * 2, color="C0")
        axes.plot(
            [row["score"] for row in rows], range(len(rows)), "o", color="C0", label="score, 95% interval"
        )
        if published := [(row["published"]["score"], n) for n, row in enumerate(rows) if row["published"]]:
            axes.plot(*zip(*published, strict=True), "D", color="C1", label="published")
        for (name, score), style in zip(table["baselines"].items(), (":", "--"), strict=True):
            axes.axvline(
                np.nan if score is None else score, color="grey", ls=style, label=name.replace("_", " ")
            )
        names = ["\n".join([_literal(row["name"]), *(f"({mark})" for mark in row["marks"])]) for row in rows]
        axes.set_yticks(range(len(rows)), names, fontsize="small")
        title = f"{table['task']}, {table['split']} split, {table['n']:,} {table['part']} examples"
        _tidy(axes).set(title=_literal(title), ylim=(len(rows) - 0.5, -0.5))
        axes.legend(frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _tidy(axes: Axes) -> Axes:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    return axes


def _literal(text: str) -> str:
    """Keep matplotlib from reading a user's name as mathematics."""
    return text.replace("$", r"\$")
