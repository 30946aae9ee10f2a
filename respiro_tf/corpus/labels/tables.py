"""Tables with named columns, from CSV, TSV or xlsx."""

import csv
import datetime
import io
import warnings
from collections.abc import Callable, Iterable
from itertools import chain
from pathlib import Path
from typing import Any

from respiro_tf.corpus.labels.code_pages import read_naming_text
from respiro_tf.errors import RespiroError
from respiro_tf.text import Row

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
# Stands for a formula that was never calculated, which is not an empty cell.
NO_VALUE = "#UNCALCULATED"
DELIMITERS = "\t;,|"
HEADER_WITHIN = 30
# Label Studio puts all of a recording's regions in one cell.
_LONGEST_CELL = 2**30


def read_table(path: Path, *, is_header: Callable[[list[str]], bool]) -> tuple[Row, list[Row]] | None:
    """Return the header and the rows below it that hold anything; `None` if there is no header.

    The header tells the delimiter, or the sheet. Titles may stand above it.
    """
    candidates = _sheets(path) if path.suffix.lower() == ".xlsx" else _delimited(path)
    found = []
    for rows in candidates:
        index = next((n for n, row in enumerate(rows[:HEADER_WITHIN]) if is_header(row.cells)), None)
        if index is not None:
            found.append((rows[index], rows[index + 1 :]))
    # A table of one column has the same header under every delimiter.
    if any(header != found[0][0] for header, _ in found):
        raise RespiroError(
            f"{found[0][0].place} and {found[1][0].place} both look like the header. Keep one table."
        )
    return found[0] if found else None


def cell_reader(lines: Iterable[str], delimiter: str) -> Any:
    csv.field_size_limit(_LONGEST_CELL)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _delimited(path: Path) -> list[list[Row]]:
    text, tables = read_naming_text(path), []
    for delimiter in DELIMITERS:
        reader = cell_reader(io.StringIO(text), delimiter)
        try:
            tables.append(_filled([Row(f"{path}, line {reader.line_num}", cells) for cells in reader]))
        except csv.Error:
            continue
    return tables


def _sheets(path: Path) -> list[list[Row]]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            book, formulas = (openpyxl.load_workbook(path, data_only=only) for only in (True, False))
    except Exception as error:  # A damaged workbook raises errors of zip, XML or openpyxl.
        raise RespiroError(f"{path}: not readable as a workbook. Save it again as .xlsx or CSV.") from error
    for sheet in book.worksheets:
        for cell in chain.from_iterable(sheet.rows):
            is_blank = cell.value is None and cell.data_type == "n"
            if is_blank and formulas[sheet.title][cell.coordinate].data_type == "f":
                cell.value = NO_VALUE
    return [
        _filled(
            [
                Row(f"{path}, sheet '{sheet.title}', row {n}", [_text(x) for x in row])
                for n, row in enumerate(sheet.values, 1)
            ]
        )
        for sheet in book.worksheets
    ]


def _text(value: Any) -> str:
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)  # It stays a clock time, which may mislead.
        value = f"{'-' * (value.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
        value = value.removesuffix(".000000")
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value)


def _filled(rows: list[Row]) -> list[Row]:
    trimmed = [Row(row.place, [cell.strip() for cell in row.cells]) for row in rows]
    return [row for row in trimmed if any(row.cells)]
