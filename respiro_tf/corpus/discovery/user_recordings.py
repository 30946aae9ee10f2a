"""Naming a user's own recordings, their patients and their parts."""

import unicodedata
from pathlib import Path

from respiro_tf.corpus.types import OWN, Recording

PARTS = {"train": "train", "training": "train", "test": "test", "testing": "test"}
PARTS |= dict.fromkeys(("validation", "valid", "val", "dev"), "validation")
NO_PATIENTS = (
    "Patients are not named, so each file counts as one. If a patient has several files, scores may be "
    "inflated: use a manifest with a patient column."
)


def patient_name(text: str) -> str:
    """One spelling for a patient, whatever its letter case and however its accents are encoded."""
    return unicodedata.normalize("NFKC", text).lower()


def own_recording(
    file: Path, name: str, *, patient: str | None, part: str | None, channel: int | None = None
) -> Recording:
    """Describe a file. Validation is a subset of the training part; without a patient, the file is one."""
    return Recording(
        name=f"{OWN}/{name}" + (f"#{channel}" if channel else ""),
        path=file,
        patient=f"{OWN}/{patient or name}",
        part="train" if part == "validation" else part,
        subset="validation" if part == "validation" else None,
        channel=channel,
    )
