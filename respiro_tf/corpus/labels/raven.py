"""Raven's selection tables: a row for each selection in each view and channel."""

import re
from collections.abc import Sequence
from pathlib import Path

from respiro_tf.audio.decode import channels_and_rate
from respiro_tf.corpus.labels.code_pages import read_naming_text
from respiro_tf.corpus.labels.spelling import plain_label
from respiro_tf.corpus.labels.track import Labelled, Track, qualified, qualifier_fault, qualifiers, tab_cell
from respiro_tf.corpus.types import Stated
from respiro_tf.errors import RespiroError, some
from respiro_tf.text import Row, is_blank, split_cells, to_number, to_seconds

NAME = "Raven"
SUFFIXES = (".Table.1.selections.txt", ".txt", ".tsv", ".csv")

_BEGIN, _END, _DELTA, _OFFSET = "begintimes", "endtimes", "deltatimes", "fileoffsets"
_LABELS = ("annotation", "label", "class", "sound", "soundtype", "type", "calltype", "category", "tags")
_LABELS_OF_WILDLIFE = ("species", "commonname")
# Raven's own columns. Most of its measurements have a unit in brackets.
_MEASURED = re.compile(
    r"selection$|view$|channel$|(begin?|beg|end)\W*(file|path|date|clock|hour)|[^(]*\(.*\)$", re.I
)
_WRITTEN = "Selection\tView\tChannel\tBegin Time (s)\tEnd Time (s)\tLow Freq (Hz)\tHigh Freq (Hz)\tAnnotation"


def detect(head: str) -> bool:
    return _header(head.split("\n")[:30]) is not None


def names_audio(head: str) -> bool:
    return bool(re.search(r"begin[\W_]*(file|path)", head, re.I))


def audio_stems(name: str) -> list[str]:
    """Raven saves `SOUND.TABLE.selections.txt`, and calls a new table `Table.1`."""
    stem = name.rpartition(".")[0]
    bare = re.sub(r"[._ -]selections?([._ ]table)?$", "", stem, flags=re.I)
    table = r"[._ ]table[._ ]?\d+$" + r"|\.[^\d.][^.]*$" * (bare != stem)
    return [stem, bare, re.sub(table, "", bare, count=1, flags=re.I)]


def read(path: Path, warnings: list[str]) -> list[Track]:
    header, rows = _table(path)
    if not rows:
        return []
    keys = list(map(_key, header.cells))
    records = [(row.place, dict(zip(keys, row.cells, strict=False))) for row in rows]
    ours = [
        name
        for name in ("tier", "exact")
        if not any(qualifier_fault(name, cells.get(name, ""), "breath") for _, cells in records)
    ]
    others = [{key: cell for key, cell in cells.items() if key not in ours} for _, cells in records]
    column = _label_column(header, others, warnings)
    files = {_audio(cells) for _, cells in records}
    selections: dict[tuple[str, tuple[str, ...], Stated], set[int | None]] = {}
    unlabelled = []
    for place, cells in records:
        event = Stated(*_span(cells, place, files=len(files)), plain_label(cells.get(column, "")))
        event = qualified(event, {name: cells.get(name, "") for name in ours})
        selections.setdefault((cells.get("selection", ""), _audio(cells), event), set()).add(
            _channel(cells, place)
        )
    labelled = {(number, event.start) for number, _, event in selections if event.label}
    found: dict[tuple[tuple[str, ...], int | None], list[Stated]] = {}
    for (number, audio, event), channels in selections.items():
        if event.label:  # A selection over several channels is of their mix.
            found.setdefault((audio, channels.pop() if len(channels) == 1 else None), []).append(event)
        elif (number, event.start) not in labelled:
            unlabelled.append(f"{event.start:g} to {event.end:g} s")
    if unlabelled:
        warnings.append(f"{path.name}: selections without a label are left out: {some(unlabelled)}.")
    return [Track(tuple(events), audio, channel) for (audio, channel), events in found.items()]


def write(items: Sequence[Labelled]) -> str:
    """Each selection spans all frequencies, and every channel unless its recording is of one."""
    channels, rate = channels_and_rate(items[0].audio)
    events = [(event, item.channel) for item in items for event in item.timed]
    more = sorted({name for event, _ in events for name in qualifiers(event)}, reverse=True)
    lines = ["\t".join([_WRITTEN, *map(str.title, more)]) + "\n"]
    for number, (event, only) in enumerate(events, 1):
        cells = "\t".join([tab_cell(event.label), *(qualifiers(event).get(name, "") for name in more)])
        box = f"{event.start:.9f}\t{event.end:.9f}\t0.000\t{rate / 2:.3f}"
        for channel in [only] if only else range(1, channels + 1):
            lines.append(f"{number}\tSpectrogram 1\t{channel}\t{box}\t{cells}\n")
    return "".join(lines)


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _header(lines: list[str]) -> tuple[int, str] | None:
    """The header's index, and the delimiter, which a spreadsheet may have changed."""
    for index, line in enumerate(lines):
        for delimiter in "\t;,|" if _BEGIN in _key(line) else "":
            keys = set(map(_key, split_cells(line, delimiter)))
            if _BEGIN in keys and keys & {_END, _DELTA, "selection"}:
                return index, delimiter
    return None


def _table(path: Path) -> tuple[Row, list[Row]]:
    """Raven quotes nothing, so a stray quote must not reach into the next line."""
    lines = read_naming_text(path).split("\n")
    if not (found := _header(lines)):
        raise RespiroError(f"{path}: has no column 'Begin Time (s)'. Save the selection table again.")
    index, delimiter = found
    header, *rows = [
        Row(f"{path}, line {number}", split_cells(line, delimiter))
        for number, line in enumerate(lines[index:], index + 1)
        if number == index + 1 or not is_blank(line)
    ]
    for row in rows:
        if len(row.cells) > len(header.cells):
            raise RespiroError(
                f"{row.place}: has more cells than the header. Save the table again from Raven, with tabs."
            )
    return header, [row for row in rows if row.cells != header.cells]


def _label_column(header: Row, records: list[dict[str, str]], warnings: list[str]) -> str:
    """Its user names it, so it is one with a usual name, or else the only one that Raven did not measure."""
    filled = {key for cells in records for key, cell in cells.items() if cell}
    own = {_key(name): name for name in header.cells if _key(name) in filled and not _MEASURED.match(name)}
    usual = [key for key in (*_LABELS, *_LABELS_OF_WILDLIFE) if key in own]
    if not usual and len(own) != 1:
        found = f"any of {some(list(own.values()))} could hold the labels" if own else "no column has labels"
        raise RespiroError(f"{header.place}: {found}. Put them in a column named Annotation.")
    column = usual[0] if usual else next(iter(own))
    if sum(_key(name) == column for name in header.cells) > 1:
        raise RespiroError(f"{header.place}: two columns are named '{own[column]}'. Keep one.")
    if ignored := [name for key, name in own.items() if key != column]:
        warnings.append(f"{header.place}: the labels are read from '{own[column]}', not {some(ignored)}.")
    elif not usual:
        warnings.append(f"{header.place}: the labels are read from '{own[column]}'.")
    return column


def _audio(cells: dict[str, str]) -> tuple[str, ...]:
    return tuple(filter(None, (cells.get("beginpath"), cells.get("beginfile"))))


def _span(cells: dict[str, str], place: str, *, files: int) -> tuple[float, float]:
    """In a sequence of files Raven counts from the start of the first, and `File Offset` from each one's."""
    second = _END if _END in cells or _DELTA not in cells else _DELTA
    texts = [cells.get(key, "") for key in (_BEGIN, second, _OFFSET if _OFFSET in cells else _BEGIN)]
    begin, end, offset = map(to_seconds, texts)
    if begin is None or end is None or offset is None:
        raise RespiroError(f"{place}: the times must be seconds, found {texts[: 2 + (_OFFSET in cells)]}.")
    if files > 1 and not (_OFFSET in cells and _audio(cells)):
        raise RespiroError(
            f"{place}: the table spans several files, so each row needs 'Begin File' and 'File Offset (s)'. "
            "Add those measurements in Raven, and save it again."
        )
    length = end if second == _DELTA else end - begin
    if abs(offset - begin) < 0.001:  # Raven gives the offset with fewer digits.
        offset = begin
    return offset, end if (second, offset) == (_END, begin) else round(offset + length, 9)


def _channel(cells: dict[str, str], place: str) -> int | None:
    if not cells.get("channel"):
        return None
    channel = to_number(cells["channel"])
    if channel is None or channel < 1 or not channel.is_integer():
        raise RespiroError(f"{place}: Raven's channels count from 1, found '{cells['channel']}'.")
    return int(channel)
