"""Draw docs/page.png: the page of `respiro serve` on generated audio, as Chromium shows it."""

import tempfile
from pathlib import Path

import numpy as np
import soundfile
from playwright.sync_api import expect

from benchmarks.serving import blank_page, served
from respiro_tf.corpus.public.synthetic import RATE, breath

# A letter for each breath: normal, crackle or wheeze.
RECORDINGS = (
    "ncnwnw",
    "nnnnnn",
    "cccncc",
    "nnnwnn",
    "wwnwww",
    "nnnnnn",
    "ncnncn",
    "nnnnnn",
    "wnwwnw",
    "nnnnnn",
)

if __name__ == "__main__":
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as scratch, blank_page(width=1320, height=800) as page:
        (folder := Path(scratch, "generated")).mkdir()
        for number, kinds in enumerate(RECORDINGS, 1):
            breaths = [breath(rng, 2.2, crackle=kind == "c", wheeze=kind == "w") for kind in kinds]
            soundfile.write(folder / f"breaths-{number:02}.wav", np.concatenate(breaths), RATE)
        (folder / "manifest.csv").write_text(
            "path,label,patient\nbreaths-02.wav,normal,P1\nbreaths-06.wav,normal,P2\n"
        )
        with served(folder) as address:
            page.goto(address)
            expect(page.locator("#counts")).to_have_text(
                "2 of 10 reviewed. Least certain first.", timeout=60_000
            )
            page.get_by_title("breaths-01.wav").click()
            expect(page.locator("main")).to_have_attribute("data-waiting", "0")
            box = page.locator("#recording").bounding_box()
            clip = {"x": 0, "y": 0, "width": 1320, "height": box["y"] + box["height"] + 14}
            page.screenshot(path=Path(__file__).parents[1] / "docs/page.png", clip=clip, full_page=True)
