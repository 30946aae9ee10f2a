"""Whose chest a recording is of, and where on it: by a manifest, or by a public corpus's names."""

from pathlib import Path
from typing import NamedTuple

from respiro_tf.corpus.public import CORPORA, corpus_module
from respiro_tf.errors import RespiroError


class Listed(NamedTuple):
    """A recording to analyse. `channel` counts from 1."""

    file: str
    patient: str | None = None
    site: str | None = None
    channel: int | None = None


def by_name(file: str) -> Listed:
    stem = Path(file).stem
    for corpus in map(corpus_module, CORPORA):
        if match := corpus.NAME.fullmatch(stem):
            patient, site = corpus.patient_and_site(match)
            return Listed(file, f"{corpus.KIND}/{patient}" if patient else None, site)
    return Listed(file)


def by_manifest(path: Path) -> list[Listed]:
    """Each recording once, in the order of the rows. Only the column of paths is needed."""
    from respiro_tf.corpus.labels import manifest  # A plain scan need not import it.

    found: dict[tuple[Path, int | None], tuple[str | None, str | None]] = {}
    for place, recording, patient, site in manifest.read_sites(path):
        known, known_site = found.get(key := (recording.path, recording.channel), (patient, site))
        if known != patient or (site and known_site and site != known_site):
            raise RespiroError(f"{place}: {recording.path.name} has another patient or site above. Keep one.")
        found[key] = patient, site or known_site
    listed = []
    for (file, channel), (patient, site) in found.items():
        named = by_name(str(file))
        listed.append(Listed(named.file, patient or named.patient, site or named.site, channel))
    return listed
