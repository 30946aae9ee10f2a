"""The gains that the papers claim, and what an interval of ours allows us to say of one."""

from benchmarks.records import Row

# A paper's score with its method, less its score without, on the official split of the whole ICBHI set.
CLAIMED = {
    "RespireNet": 0.562 - 0.552,  # Table 1: CNN+CBA+BRC+FT, and CNN.
    "CNN-MoE": 0.470 - 0.433,  # Table VIII, task 1-1.
    "Student of the CNN-MoE": 0.84 - 0.69,  # Table XII, on disease-3.
    "Triplet": 0.50 - 0.48,  # Table 4, task 1.
    "ResNeSt": 0.553 - 0.538,  # Table 2, the last two rows.
    "Co-tuning": 0.5829 - 0.5685,  # Table VI, over fine-tuning a ResNet-50.
    "ViT with Patch-Mix": 0.6237 - 0.5955,  # Bae et al., from AudioSet.
}


def gain_cells(gain: float, low: float, high: float, *, claimed: float | None = None) -> Row:
    return {
        "Gain": f"{gain:+z.3f} ({low:+z.3f} to {high:+z.3f})",
        "Claimed": "" if claimed is None else f"{claimed:+.3f}",
        "Verdict": verdict(low, high, claimed),
    }


def verdict(low: float, high: float, claimed: float | None) -> str:
    """An interval that holds both zero and the claim tells neither from the other."""
    falls_short = claimed is not None and high < claimed
    if high < 0:
        return "A loss"
    if low > 0:
        return "A gain, less than claimed" if falls_short else "A gain"
    return "Less than claimed" if falls_short else "Inconclusive"
