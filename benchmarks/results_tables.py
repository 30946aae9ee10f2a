"""Rewrite the tables of docs/results.md from the records in benchmarks/results.

A table stands between `<!-- KIND: RUN... -->` and `<!-- end -->`.
"""

import json
import re
import statistics
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
PAGE = HERE.parent / "docs/results.md"


def records(pattern: str) -> dict[str, Any]:
    return {file.stem: json.loads(file.read_text()) for file in sorted(HERE.glob(f"results/{pattern}.json"))}


def scores(name: str) -> dict[str, str]:
    record = records(name)[name]
    run, test = record["run"], record["test"]
    return {
        "Run": f"`{name}`",
        "Minutes": f"{run['seconds'] / 60:.1f}",
        "Steps": f"{run['steps']:,}",
        "Validation": f"{run['validation_score']:.3f}",
        "Test (95% interval)": "**{:.3f}** ({:.2f} to {:.2f})".format(test["score"], *test["score_ci95"]),
        "Sensitivity": f"{test['sensitivity']:.3f}",
        "Specificity": f"{test['specificity']:.3f}",
        "Device only": f"{test['baselines']['device_only']:.3f}",
    }


def footprints(name: str) -> dict[str, str]:
    found = records(name)[name]["run"]["footprint"]
    return {
        "Run": f"`{name}`",
        "Weights": f"{found['weights']:,}",
        "MACs a patch": f"{found['macs_per_patch'] / 1e6:,.0f} million",
        "File": f"{found['file_bytes'] / 1e6:.1f} MB",
        "Time for 20 s": f"{found['seconds_per_20s']:.3f} s",
    }


def seeds(name: str) -> dict[str, str]:
    group = list(records(f"{name}-[0-9]").values())
    found = [record["test"]["score"] for record in group]
    return {
        "Runs": f"`{name}`",
        "Steps": ", ".join(sorted({str(record["run"]["steps"]) for record in group})),
        "Test (mean and deviation)": f"**{statistics.mean(found):.3f}** ± {statistics.stdev(found):.3f}",
        "By seed": ", ".join(f"{score:.3f}" for score in found),
        **{
            rate.capitalize(): f"{statistics.mean(record['test'][rate] for record in group):.3f}"
            for rate in ("sensitivity", "specificity")
        },
    }


def table(match: re.Match[str]) -> str:
    make_row = {"scores": scores, "footprints": footprints, "seeds": seeds}[match[2]]
    rows = [make_row(name) for name in match[3].split()]
    lines = [rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return match[1] + "".join(f"| {' | '.join(line)} |\n" for line in lines) + "<!-- end -->"


if __name__ == "__main__":
    PAGE.write_text(
        re.sub(r"(<!-- (\w+): ([^>]*) -->\n).*?<!-- end -->", table, PAGE.read_text(), flags=re.S)
    )
