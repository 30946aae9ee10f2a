"""A CSV or TSV file of the user's, of which we change some rows and leave the others as they were typed."""

import codecs
import csv
import io
import itertools
import os
import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from respiro_tf.corpus.labels.code_pages import read_naming_text
from respiro_tf.corpus.labels.tables import DELIMITERS, HEADER_WITHIN, cell_reader
from respiro_tf.errors import RespiroError
from respiro_tf.files import atomic


@dataclass(frozen=True, eq=False)
class Line:
    """A row's trimmed cells, its text with the line's end, and its number in the file if it is there yet."""

    cells: list[str]
    text: str
    number: int = 0


class TableFile:
    """`content` is the file's bytes, or `None` if there is no file. An empty one starts with `new_header`."""

    def __init__(self, path: Path, *, is_header: Callable[[list[str]], bool], new_header: list[str]) -> None:
        self.path = path
        self.content = self.on_disk()
        text = read_naming_text(path) if self.content else ""
        self.delimiter = "\t" if path.suffix.lower() == ".tsv" else ","
        lines, place = self._split(text, is_header) if text.strip() else ([self.line(new_header)], 0)
        self._titles, self.header, self.rows = lines[:place], lines[place], lines[place + 1 :]
        content = self.content or b""
        self._line_end = "\r\n" if b"\r\n" in content.replace(b"\0", b"") else "\n"
        # Excel needs the mark to read UTF-8, and a file in another encoding is likely to be Excel's.
        self._mark = codecs.BOM_UTF8 if content.startswith(codecs.BOM_UTF8) or not _is_utf8(content) else b""
        self._needs_copy = bool(text.strip()) and self._bytes().rstrip() != content.rstrip()

    def on_disk(self) -> bytes | None:
        try:
            return self.path.read_bytes()
        except FileNotFoundError:
            return None
        except OSError as error:
            raise RespiroError(f"{self.path}: cannot be read: {error.strerror}.") from error

    def line(self, cells: list[str]) -> Line:
        text = io.StringIO()
        csv.writer(text, delimiter=self.delimiter, lineterminator="\n").writerow(cells)
        return Line(cells, text.getvalue())

    def save(self) -> None:
        """Write UTF-8, atomically. If that changes more than the rows, the first file is kept as a copy."""
        if self.content is not None and not os.access(self.path, os.W_OK):  # A rename would not ask.
            raise RespiroError(f"{self.path}: is read-only. Allow writing to it.")
        content = self._bytes()
        try:
            if self._needs_copy:
                names = (f"{self.path.name}{f'.{n}' * (n > 1)}.bak" for n in itertools.count(1))
                shutil.copy(self.path, next(p for p in map(self.path.with_name, names) if not p.exists()))
                self._needs_copy = False
            with atomic(self.path) as scratch:
                scratch.write_bytes(content)
                if self.content is not None:
                    shutil.copymode(self.path, scratch)
        except OSError as error:
            raise RespiroError(
                f"{self.path}: cannot be written: {error.strerror}. Close it in other programs, and check "
                "that the disk has room."
            ) from error
        self.content = content

    def _bytes(self) -> bytes:
        text = "".join(line.text for line in (*self._titles, self.header, *self.rows))
        return self._mark + text.replace("\n", self._line_end).encode()

    def _split(self, text: str, is_header: Callable[[list[str]], bool]) -> tuple[list[Line], int]:
        """Settle the delimiter, and return the lines and the header's place among them."""
        for self.delimiter in DELIMITERS:
            filled = ((n, line) for n, line in enumerate(self._lines(text)) if any(line.cells))
            for place, line in itertools.islice(filled, HEADER_WITHIN):
                if is_header(line.cells):
                    *lines, last = self._lines(text.removesuffix("\n") + "\n\n")
                    if last.cells:  # The empty line was swallowed, and so would new rows be.
                        raise RespiroError(
                            f"{self.path}, line {last.number}: a quote is never closed. Close it."
                        )
                    return lines, place
        raise RespiroError(
            f"{self.path}: a manifest needs a header with the columns 'path' and 'label'. Add one, "
            "or rename the file."
        )

    def _lines(self, text: str) -> Iterator[Line]:
        texts, first = io.StringIO(text).readlines(), 0
        reader = cell_reader(texts, self.delimiter)
        for cells in reader:
            yield Line([cell.strip() for cell in cells], "".join(texts[first : reader.line_num]), first + 1)
            first = reader.line_num


def _is_utf8(content: bytes) -> bool:
    return b"\0" not in content and content.decode(errors="replace").encode() == content
