"""Praat's TextGrids, in the long, the short and the chronological text form.

Praat reads only the numbers, the quoted texts and the `<flags>` of a file, in their order, and so do we.
praatio is not used: it drops a time's minus sign, and reads a cut-off file as a shorter one.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from respiro_tf.corpus.labels.spelling import plain_label
from respiro_tf.corpus.labels.track import Labelled, Track, decimal, qualified
from respiro_tf.corpus.tasks import TASKS
from respiro_tf.corpus.tiers import named_tier
from respiro_tf.corpus.types import Stated
from respiro_tf.errors import RespiroError
from respiro_tf.text import read_head, read_text, to_number

NAME = "Praat"
SUFFIXES = (".TextGrid", ".txt")

_CHRONOLOGICAL = "Praat chronological TextGrid text file"
_REMEDY = "Open it in Praat, and choose Save as text file."
# A text, in which a quote is doubled; a comment; an index in brackets; or any other word.
_TOKEN = re.compile(r'"(?:[^"]|"")*+"|![^\n]*|\[[^\]\[\n"]*\]|[^\s="\[]+|"')
# The names that we give to tiers.
_OURS = re.compile(r"(?:sounds|(sound|breath|interference|cycle) tier)(?:, (exact|inexact))?(?:-\d+)?", re.I)
_EXACT = {"exact": "yes", "inexact": "no"}


@dataclass
class _Tier:
    name: str
    has_intervals: bool
    events: list[Stated] = field(default_factory=list)


class _Values:
    """The values of a file, one after another."""

    def __init__(self, path: Path) -> None:
        self._path, self._text, self._position = path, read_text(path), 0
        tokens = _TOKEN.finditer(self._text)
        self._left = [token for token in tokens if re.match(r'["<\d]|[-+.]+\d|--undefined', token[0])][::-1]

    def __bool__(self) -> bool:
        return bool(self._left)

    def fault(self, problem: str) -> RespiroError:
        line = self._text.count("\n", 0, self._position) + 1
        return RespiroError(f"{self._path}, line {line}: {problem}. {_REMEDY}")

    def word(self, wanted: str) -> str:
        if not self._left:
            raise self.fault(f"the file is cut off where {wanted} should follow")
        token = self._left.pop()
        self._position = token.start()
        return token[0]

    def text(self) -> str:
        word = self.word("a text")
        if len(word) < 2 or not word.startswith('"'):
            raise self.fault(f"expected a text in quotes, found '{word[:40]}'")
        return word[1:-1].replace('""', '"')

    def number(self) -> float:
        word = self.word("a number")
        if (number := to_number(word)) is None:
            raise self.fault(f"expected a number, found '{word[:40]}'")
        return number

    def count(self) -> int:
        if (number := self.number()) < 0 or not number.is_integer():
            raise self.fault(f"expected a count, found {number:g}")
        return int(number)


def detect(head: str) -> bool:
    return bool(re.search(r"(ooTextFile|ooBinaryFile|chronological).{0,60}TextGrid", head[:400], re.S | re.I))


def audio_stems(name: str) -> list[str]:
    stem = name.rpartition(".")[0]
    return [re.sub(r"\.textgrid$", "", stem, flags=re.I)]


def read(path: Path, warnings: list[str]) -> list[Track]:
    """The intervals that have a text are the events, on whichever tier."""
    if read_head(path).startswith("ooBinaryFile"):
        raise RespiroError(f"{path}: is a binary TextGrid. {_REMEDY}")
    tiers = [tier for tier in _tiers(_Values(path)) if tier.events]
    sounds = [tier for tier in tiers if tier.has_intervals and _names_sounds(tier)]
    events: list[Stated] = []
    for tier in tiers:
        if not tier.has_intervals:
            warnings.append(
                f"{path.name}: the tier '{tier.name}' has points, not intervals, and is left out."
            )
        elif ours := _OURS.fullmatch(tier.name):
            cells = {"tier": ours[1] or "", "exact": _EXACT.get((ours[2] or "").lower(), "")}
            events += [qualified(event, cells) for event in tier.events]
        elif sounds and not _names_sounds(tier):
            events += (aside := [e._replace(tier="aside") for e in tier.events if named_tier(e.label)])
            if len(aside) < len(tier.events):
                rest = " but for its breaths and interference" * bool(aside)
                warnings.append(
                    f"{path.name}: the tier '{tier.name}' names no lung sound, and is left out{rest}."
                )
        else:
            events += tier.events
    return [Track(tuple(events))]


def write(items: Sequence[Labelled]) -> str:
    """The long form. Events that overlap go on further tiers, and empty intervals fill the gaps."""
    (item,) = items
    kinds: dict[str, list[list[Stated]]] = {} if item.stated else {"sounds": [[]]}
    for event in item.timed:
        edges = {None: "", True: ", exact", False: ", inexact"}[event.exact]
        rows = kinds.setdefault((f"{event.tier} tier" if event.tier else "sounds") + edges, [])
        if (free := next((row for row in rows if row[-1].end <= event.start), None)) is None:
            rows.append(free := [])
        free.append(event)
    tiers = {name + f"-{n}" * (n > 1): row for name, rows in kinds.items() for n, row in enumerate(rows, 1)}
    bounds = ["xmin = 0 ", f"xmax = {decimal(item.duration)} "]
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", *bounds]
    lines += ["tiers? <exists> ", f"size = {len(tiers)} ", "item []: "]
    for number, (name, tier) in enumerate(tiers.items(), 1):
        intervals = _with_gaps(tier, item.duration)
        body = [
            'class = "IntervalTier" ',
            f'name = "{name}" ',
            *bounds,
            f"intervals: size = {len(intervals)} ",
        ]
        for index, (start, end, label) in enumerate(intervals, 1):
            text = label.replace('"', '""')
            body += [
                f"intervals [{index}]:",
                f"    xmin = {start} ",
                f"    xmax = {end} ",
                f'    text = "{text}" ',
            ]
        lines += [f"    item [{number}]:", *(f"        {line}" for line in body)]
    return "\n".join(lines) + "\n"


def _with_gaps(events: list[Stated], duration: float) -> list[tuple[str, str, str]]:
    times = [decimal(t) for t in (0, *(t for event in events for t in (event.start, event.end)), duration)]
    labels = ["", *(label for event in events for label in (event.label, ""))]
    return [
        (start, end, label)
        for start, end, label in zip(times, times[1:], labels, strict=False)
        if start != end
    ]


def _names_sounds(tier: _Tier) -> bool:
    return any(TASKS["sound-2"].label_of(event.label) for event in tier.events)


def _tiers(values: _Values) -> list[_Tier]:
    kind = values.text().strip().lower()
    is_chronological = kind == _CHRONOLOGICAL.lower()
    if not is_chronological and (
        not kind.startswith("ootextfile") or values.text().strip().lower() != "textgrid"
    ):
        raise values.fault("this is not a TextGrid")
    values.number(), values.number()
    if not is_chronological and values.word("<exists>").lower() == "<absent>":
        return []
    tiers = []
    for _ in range(values.count()):
        tiers.append(tier := _tier(values))
        for _ in range(0 if is_chronological else values.count()):
            _read_entry(values, tier)
    while values and is_chronological:
        if not 1 <= (number := values.count()) <= len(tiers):
            raise values.fault(f"there is no tier {number}")
        _read_entry(values, tiers[number - 1])
    if values:
        raise values.fault(f"'{values.word('')[:40]}' follows the last interval that the file counts")
    return tiers


def _tier(values: _Values) -> _Tier:
    kind = values.text()
    if kind.strip().lower() not in ("intervaltier", "texttier"):
        raise values.fault(f"expected an IntervalTier or a TextTier, found '{kind[:40]}'")
    tier = _Tier(values.text(), kind.strip().lower() == "intervaltier")
    values.number(), values.number()
    return tier


def _read_entry(values: _Values, tier: _Tier) -> None:
    start = values.number()
    end = values.number() if tier.has_intervals else start
    if label := plain_label(values.text()):
        tier.events.append(Stated(start, end, label))
