"""The ICBHI 2017 Respiratory Sound Database, in the challenge's layout or Kaggle's."""

import logging
import re
from pathlib import Path

from respiro_tf.corpus.discovery.listing import pair_files
from respiro_tf.corpus.public.publication import Publication
from respiro_tf.corpus.types import UNKNOWN_DEVICE, Corpus, Recording, Stated
from respiro_tf.errors import RespiroError, some, suggest
from respiro_tf.text import NoRowsError, Row, read_rows, read_text, to_number, to_seconds

log = logging.getLogger(__name__)

KIND = "icbhi"
NAME = re.compile(r"(?P<take>(?P<patient>\d+)_\d+[a-z]\d+_[a-z]{2}_[sm]c)_(?P<device>[a-z0-9]+)", re.I)
SUFFIX = ".txt"
PUBLICATION = Publication(
    "https://bhichallenge.med.auth.gr/sites/default/files/ICBHI_final_database",
    "ICBHI_final_database.zip",
    recordings=920,
    events=6898,
    lists=("ICBHI_challenge_train_test.txt", "ICBHI_Challenge_diagnosis.txt"),
    terms="ICBHI 2017 is free for research. Cite Rocha et al., Physiological Measurement 40, 2019.",
)

_DEVICES = {name.lower(): name for name in ("AKGC417L", "LittC2SE", "Litt3200", "Meditron")}
_DIAGNOSES = ("healthy", "asthma", "bronchiectasis", "copd", "bronchiolitis", "lrti", "pneumonia", "urti")
_PARTS = ("train", "test")
_LABELS = {(0, 0): "normal", (1, 0): "crackle", (0, 1): "wheeze", (1, 1): "both"}
_FLAGS = {"false": 0, "no": 0, "true": 1, "yes": 1}
_AUDIO_FOLDERS = ("audio_and_txt_files", "icbhi_final_database")
# The one take whose file is right and whose row in the split list is wrong.
_MISLISTED = "226_1b1_pl_sc"


def read(folder: Path, files: list[Path]) -> Corpus:
    corpus = Corpus(KIND, folder)
    if folder.resolve().name.lower() in _AUDIO_FOLDERS:
        files = files + sorted(file for file in folder.resolve().parent.glob("[!.]*") if file.is_file())
    parts, listed_devices = read_split(_lists(files, "train_test|split"))
    diagnoses = read_diagnoses(_lists(files, "diagnos"))
    old_names = {
        match[0].lower()
        for file in _lists(files, "filename_differences")
        for match in NAME.finditer(read_text(file))
    }
    misnamed = []
    for audio, annotation in pair_files(files, name=NAME, suffix=SUFFIX, warnings=corpus.warnings):
        patient, take, named = _name_parts(audio.stem)
        device, listed = named, listed_devices.get(take, [])
        if take == _MISLISTED:
            if listed and named not in listed:
                corpus.warnings.append(
                    f"The split list calls recording {audio.stem} a {listed[0]} recording. "
                    "It is matched without the device, and keeps the device in its file name."
                )
        elif named not in listed and (listed or audio.stem.lower() in old_names):
            device = listed[0] if listed else UNKNOWN_DEVICE
            misnamed.append(audio.stem)
        corpus.recordings.append(
            Recording(
                name=f"{KIND}/{audio.stem}",
                path=audio,
                patient=f"{KIND}/{patient}",
                device=device,
                stated=read_annotation(annotation),
                part=parts.get(take),
                diagnosis=diagnoses.get(patient),
            )
        )
    if misnamed:
        corpus.warnings.append(
            f"These file names carry the wrong device, as in an early release: {some(misnamed)}. "
            + ("The split list's device is used." if parts else "Add the split list to recover the device.")
        )
    if not parts:
        corpus.warnings.append(
            "There is no split list. Add ICBHI_challenge_train_test.txt, or use --split patient."
        )
    if not diagnoses:
        corpus.warnings.append(
            "There is no diagnosis list. Disease tasks need ICBHI_Challenge_diagnosis.txt."
        )
    return corpus


def patient_and_site(name: re.Match[str]) -> tuple[str, str | None]:
    return str(int(name["patient"])), name[0].split("_")[2].capitalize()


def read_annotation(path: Path) -> tuple[Stated, ...]:
    """Read one recording's cycles: start, end, crackles (0 or 1) and wheezes (0 or 1)."""
    rows = read_rows(path, columns=("start", "end", "crackles", "wheezes"), is_data=_is_cycle)
    return tuple(_event(row) for row in rows)


def _is_cycle(cells: list[str]) -> bool:
    fitting = [to_seconds(cell) is not None or cell.lower() in _FLAGS for cell in cells]
    return sum(fitting) > len(cells) / 2 or (len(cells) == 4 and all(fitting[:2]))


def _event(row: Row) -> Stated:
    start, end = (to_seconds(cell) for cell in row.cells[:2])
    if start is None or end is None:
        raise RespiroError(f"{row.place}: start and end must be seconds or m:ss.s, found {row.cells[:2]}.")
    flags = tuple(_FLAGS.get(cell.lower(), to_number(cell)) for cell in row.cells[2:])
    for known, label in _LABELS.items():
        if flags == known:
            return Stated(start, end, label, "cycle")
    raise RespiroError(f"{row.place}: crackles and wheezes must each be 0 or 1, found {row.cells[2:]}.")


def read_split(paths: list[Path]) -> tuple[dict[str, str], dict[str, list[str]]]:
    """Return each take's part, and the devices under which it is listed.

    A take is a recording's name without the device, which lists and files do not always agree on.
    """
    parts: dict[str, str] = {}
    devices: dict[str, list[str]] = {}
    for path in paths:
        for row in _read_list(path, ("recording", "part"), NAME, _PARTS):
            name = row.cells[0].split(".")[0]
            if not NAME.fullmatch(name):
                raise RespiroError(f"{row.place}: '{name}' is not a name such as 101_1b1_Al_sc_Meditron.")
            _, take, device = _name_parts(name)
            _enter(parts, take, row, _PARTS)
            devices.setdefault(take, []).append(device)
    return parts, devices


def read_diagnoses(paths: list[Path]) -> dict[str, str]:
    """Return each patient's diagnosis, in lower case."""
    diagnoses: dict[str, str] = {}
    for path in paths:
        for row in _read_list(path, ("patient", "diagnosis"), re.compile(r"\d{3}$"), _DIAGNOSES):
            number = to_number(row.cells[0])
            if number is None or not number.is_integer():
                raise RespiroError(f"{row.place}: '{row.cells[0]}' is not a patient number.")
            _enter(diagnoses, str(int(number)), row, _DIAGNOSES)
    return diagnoses


def _read_list(
    path: Path, columns: tuple[str, str], key: re.Pattern[str], values: tuple[str, ...]
) -> list[Row]:
    """Read a key and a value from each row's first two columns, in either order."""

    def is_data(cells: list[str]) -> bool:
        has_value = any(cell.lower() in values for cell in cells[:2])
        return bool(key.match(cells[0])) or (
            has_value and any(re.match(r"\d{3}\b|\d{3}_", cell) for cell in cells[:2])
        )

    try:
        rows = read_rows(path, columns=columns, is_data=is_data, more_columns=True)
    except NoRowsError:  # Lists are found by a word in their names, which a note may have too.
        log.warning("%s: has no row of %s, so it is passed over.", path, " and ".join(columns))
        return []
    return [Row(row.place, row.cells[::-1]) if row.cells[0].lower() in values else row for row in rows]


def _enter(table: dict[str, str], key: str, row: Row, choices: tuple[str, ...]) -> None:
    value = row.cells[1].lower()
    if value not in choices:
        raise RespiroError(f"{row.place}: '{row.cells[1]}' is not known. {suggest(value, choices)}")
    if table.setdefault(key, value) != value:
        raise RespiroError(f"{row.place}: {row.cells[0]} is listed as {table[key]} and as {value}. Keep one.")


def _name_parts(stem: str) -> tuple[str, str, str]:
    match = NAME.fullmatch(stem)
    assert match
    device = _DEVICES.get(match["device"].lower(), match["device"])
    return str(int(match["patient"])), match["take"].lower(), device


def _lists(files: list[Path], name: str) -> list[Path]:
    return [
        f for f in files if f.suffix.lower() in (".txt", ".csv", ".tsv") and re.search(name, f.stem, re.I)
    ]
