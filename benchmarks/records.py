"""The records in benchmarks/results, from which `results_tables.py` makes the manual's tables."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

RESULTS = Path(__file__).resolve().parent / "results"

Row = dict[str, str]


def keep(name: str, rows: Sequence[Row]) -> None:
    (RESULTS / f"{name}.json").write_text(json.dumps(rows, indent=1, ensure_ascii=False) + "\n", "utf-8")


def shown(row: Row) -> Row:
    print(" | ".join(f"{name}: {value}" for name, value in row.items()), flush=True)
    return row


def score_cells(scores: Mapping[str, Any]) -> Row:
    """A score, and those of its interval and its device-only baseline that it has."""
    interval = " ({:.2f} to {:.2f})".format(*scores["score_ci95"]) if scores.get("score_ci95") else ""
    cells = {"Score (95% interval)": f"**{scores['score']:.3f}**{interval}"}
    cells |= {rate.capitalize(): f"{scores[rate]:.3f}" for rate in ("sensitivity", "specificity")}
    return cells | (
        {"Device only": f"{scores['baselines']['device_only']:.3f}"} if "baselines" in scores else {}
    )
