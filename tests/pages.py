"""Working the page of `respiro serve` as a user does, and reading the manifest without our own reader."""

import csv
import re

import pytest
from playwright.sync_api import expect


def idle(page):
    expect(page.locator("main")).to_have_attribute("data-waiting", "0")


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
    idle(page)


def drag(page, start, end, *, seconds, y=60):
    box = page.locator("#stage .picture").bounding_box()
    for act, time in ((page.mouse.down, start), (page.mouse.up, end)):
        page.mouse.move(box["x"] + box["width"] * time / seconds, box["y"] + y, steps=3)
        act()
    idle(page)


def rows(folder):
    if not (folder / "manifest.csv").exists():
        return []
    with (folder / "manifest.csv").open(encoding="utf-8", newline="") as file:
        return [
            tuple(float(c) if re.fullmatch(r"[\d.]+", c) else c for c in row) for row in csv.reader(file)
        ][1:]


def near(*cells):
    return tuple(cell if isinstance(cell, str) else pytest.approx(cell, abs=0.02) for cell in cells)


def opened(page, name):
    """Once every verdict is in, since each may move the rows."""
    expect(page.locator("#counts")).to_contain_text(re.compile(r"first\.$"))
    idle(page)
    page.locator("#list").get_by_title(name, exact=True).click()
    expect(page.locator("#name")).to_have_text(name)
    idle(page)
    return page


def second_tab(page):
    (other := page.context.new_page()).goto(page.url)
    expect(other.locator("#status")).not_to_be_empty()
    idle(other)
    return other


def save_outside(folder, text):
    """As an editor would, all at once."""
    (folder / ".edited").write_text(text)
    (folder / ".edited").replace(folder / "manifest.csv")
