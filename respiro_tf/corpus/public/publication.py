"""Where a corpus is published."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Publication:
    """Where a corpus is published, and what a whole copy holds. Only `keep` is unpacked, if it is named."""

    url: str
    archive: str
    recordings: int
    terms: str
    events: int | None = None
    lists: tuple[str, ...] = ()
    keep: str | None = None
