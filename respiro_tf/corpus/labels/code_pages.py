"""Telling a table's legacy code page by the files that it names."""

import logging
import os
import re
from contextlib import suppress
from functools import partial
from pathlib import Path

from respiro_tf.corpus.discovery.paths import locate
from respiro_tf.text import read_text

log = logging.getLogger(__name__)

# Windows' come first, then those of DOS, of the Mac and of Unix.
_CODE_PAGES = (
    *("cp1252", "gb18030", "cp932", "cp949", "cp950", "big5hkscs", "cp1251", "cp1250", "cp1253", "cp1254"),
    *("cp1255", "cp1256", "cp1257", "cp1258", "cp874", "cp850", "cp437", "cp852", "cp866", "cp857", "cp737"),
    *("cp775", "cp862", "cp720", "mac_roman", "mac_cyrillic", "mac_latin2", "mac_greek", "mac_turkish"),
    *("euc_jp", "koi8_r", "koi8_u", *(f"iso8859_{part}" for part in (2, 4, 5, 6, 7, 8, 13, 15, 16))),
)
_MOST_NAMES = 200


def read_naming_text(path: Path) -> str:
    """`read_text`, for a file that names other files."""
    return read_text(path, code_page=partial(_settle, path))


def _settle(path: Path, raw: bytes) -> str | None:
    """The code page in which most of the names are those of files, or `None` if Windows-1252 is as good."""
    readings: dict[str, str] = {}
    for code_page in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            readings.setdefault(raw.decode(code_page), code_page)
    counts = {code_page: _count_files(text, path.parent) for text, code_page in readings.items()}
    most = max(counts.values())
    best, *rivals = [code_page for code_page, count in counts.items() if count == most]
    if not most or best == "cp1252":
        return None
    if rivals:
        log.warning(
            "%s is not UTF-8, and is read as %s, but its file names also fit %s. "
            "If a patient or a label looks wrong, save it as UTF-8.",
            path,
            best,
            rivals[0],
        )
    return best


def _count_files(text: str, folder: Path) -> int:
    lines = [line for line in re.split("[\r\n]", text) if not line.isascii()]
    cells = (cell.strip() for line in lines for mark in "\t;,|" for cell in re.split(f'["{mark}]', line))
    names = [cell for cell in dict.fromkeys(cells) if not cell.isascii() and re.search(r"\.\w{2,5}$", cell)]
    return sum(_is_on_disk(name, folder) for name in names[:_MOST_NAMES])


def _is_on_disk(path: str, folder: Path) -> bool:
    """At that path, or in the folder under its last name, less the prefix of an upload."""
    name = re.sub(r"^[0-9a-f]{8}-", "", re.split(r"[/\\]", path)[-1])
    return any(os.path.isfile(locate(folder, text)) for text in (path, name))  # noqa: PTH113  (never raises)
