"""Rewrite the tables of the README and the manual from the records in benchmarks/results.

A table stands between `<!-- KIND: NAME... -->` and `<!-- end -->`. The kind `rows` shows a benchmark's own
table; `events` and `scans` show one half of it each.
"""

import json
import re
from pathlib import Path

from benchmarks.records import RESULTS, Row

ROOT = Path(__file__).parents[1]


def record(name: str) -> list[Row]:
    return list(json.loads((RESULTS / f"{name}.json").read_text("utf-8")))


def half(row: Row, kind: str) -> Row:
    """A row's title, and its columns before `Scans` or from there on."""
    title, *cells = row.items()
    middle = next((n for n, (name, _) in enumerate(cells) if name == "Scans"), len(cells))
    return dict([title, *(cells[:middle] if kind == "events" else cells[middle:])])


def table(match: re.Match[str]) -> str:
    kind, names = match[2], match[3].split()
    rows = [row if kind == "rows" else half(row, kind) for name in names for row in record(name)]
    lines = [
        rows[0],
        ["---"] * len(rows[0]),
        *([row.get(c, "") for c in rows[0]] for row in rows if len(row) > 1),
    ]
    return match[1] + "".join(f"| {' | '.join(line)} |\n" for line in lines) + "<!-- end -->"


def with_tables(page: str) -> str:
    return re.sub(r"(<!-- (\w+): ([^>]*) -->\n).*?<!-- end -->", table, page, flags=re.S)


if __name__ == "__main__":
    for file in (ROOT / "README.md", *ROOT.glob("docs/**/*.md")):
        file.write_text(with_tables(file.read_text("utf-8")), "utf-8")
