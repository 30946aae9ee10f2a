"""What the readers of users' own data share."""

import re
import unicodedata
from pathlib import Path

from respiro_tf.corpus.types import OWN, Recording

PARTS = {"train": "train", "training": "train", "test": "test", "testing": "test"}
PARTS |= dict.fromkeys(("validation", "valid", "val", "dev"), "validation")
NO_PATIENTS = (
    "Patients are not named, so each file counts as one. If a patient has several files, scores may be "
    "inflated: use a manifest with a patient column."
)

_SPELLINGS = {
    "crackles": "crackle",
    "wheezes": "wheeze",
    "wheezing": "wheeze",
    "fine crackle": "fine-crackle",
    "fine crackles": "fine-crackle",
    "coarse crackle": "coarse-crackle",
    "coarse crackles": "coarse-crackle",
    "non chronic": "non-chronic",
}
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\u200b]")
_BOTH = re.compile(r"(crackles?\s*(\+|&|and)\s*wheezes?)|(wheezes?\s*(\+|&|and)\s*crackles?)")


def plain_label(text: str) -> str:
    """Fold letter case, spaces, and the usual other spellings of our labels."""
    label = " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFKC", text)).lower().split())
    return "both" if _BOTH.fullmatch(label) else _SPELLINGS.get(label, label)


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
