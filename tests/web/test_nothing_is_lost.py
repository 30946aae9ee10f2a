"""In the browser: no label is lost or changed unseen, whatever the user, another tab or an editor does."""

import random

import pytest
from helpers import write_breaths
from pages import idle, opened, press, rows, save_outside, second_tab
from playwright.sync_api import expect

HEADER = "path,start,end,label\n"
FOUR = "a.wav,0.2,0.6,wheeze\na.wav,1.8,2.2,crackle\na.wav,2.7,3.2,wheeze\na.wav,5,5.5,crackle\n"
# The page hears news only at its start and when the test lets it, so that a tab can be out of date.
GATE = """
const realFetch = fetch, realTimeout = setTimeout;
let asked = 0;
window.fetch = async (path, options) => {
    if (path.includes("/news") && asked++) await new Promise(resolve => window.letIn = resolve);
    return realFetch(path, options);
};
window.setTimeout = act => realTimeout(act);
const until = async test => {
    for (const begun = Date.now(); !test(); await new Promise(resolve => realTimeout(resolve, 5))) {
        if (Date.now() - begun > 60_000) throw new Error("The page does not settle.");
    }
};
const text = selector => document.querySelector(selector).textContent;
window.settle = async hearsNews => {
    const isIdle = () => window.letIn && document.querySelector("main").dataset.waiting === "0";
    await until(isIdle);
    if (hearsNews) window.letIn(window.letIn = null);
    await until(isIdle);
    const marks = [...document.querySelectorAll("#events tbody tr")].map(row => {
        const [label, ...times] = [...row.querySelectorAll("select, input")].map(field => field.value);
        return [text("#name"), ...times.map(time => time && Number(time)), label];
    });
    const isGuess = !document.querySelector("#verdict").textContent.includes("✓");
    const [name, status, notices] = ["#name", "#status", "#notices"].map(text);
    return {name, status, notices, rows: isGuess ? [] : marks};
};
"""


@pytest.fixture
def ward(tmp_path):
    for n, name in enumerate("abc"):
        write_breaths(tmp_path / f"{name}.wav", "nwn", seed=n)
    (tmp_path / "manifest.csv").write_text(HEADER + FOUR)
    return tmp_path


def retype(page, row, *times):
    page.get_by_label("From", exact=True).nth(row).select_text()
    for time in times:
        page.keyboard.type(time)
        page.keyboard.press("Tab")
    idle(page)


def test_typed_times_move_their_own_event_or_are_refused(serve, ward):
    page, before = opened(serve(ward), "a.wav"), rows(ward)
    retype(page, 2, "3.4", "3.9")
    assert rows(ward) == [*before[:2], ("a.wav", 3.4, 3.9, "wheeze"), before[3]]
    retype(page, 2, "1", "1.5")
    assert rows(ward) == (moved := [before[0], ("a.wav", 1, 1.5, "wheeze"), before[1], before[3]])
    for times, cause in [(("3", "2"), "must end after it starts"), (("1", "99"), "recording's 6.00 s")]:
        retype(page, 0, *times)
        expect(page.locator("#alert")).to_contain_text(cause)
        assert page.get_by_label("From", exact=True).first.input_value() == "0.20"
    page.get_by_label("From", exact=True).first.fill("0.1")
    assert page.is_hidden("#status") and "not saved" in page.inner_text("#typing")
    press(page, "Escape")
    assert rows(ward) == moved


def test_a_tab_undoes_its_own_steps_and_never_anothers(serve, ward):
    first, before = serve(ward, script=GATE), rows(ward)
    name = first.evaluate("settle(true)")["name"]
    press(first, "Enter", "Enter")
    assert {row[0] for row in rows(ward)} == {"a.wav", "b.wav", "c.wav"}
    first.reload()
    first.evaluate("settle(true)")
    press(first, "u", "u")
    assert (rows(ward), first.inner_text("#name")) == (before, name)

    press(first, "Enter")
    press(second := opened(second_tab(first), name), "n")
    corrected = rows(ward)
    press(first, "u")
    expect(first.locator("#alert")).to_contain_text("Not undone. Another tab")
    assert rows(ward) == corrected and (name, "", "", "normal") in corrected

    press(first, "a")
    second.locator("[data-command=markUnusable]").evaluate("button => { button.click(); button.click(); }")
    expect(second.locator("#alert")).to_contain_text("Not saved. Another tab")
    assert second.evaluate("settle()")["rows"] == [[name, 0, 0.5, "crackle"]] == [list(rows(ward)[-1])]


def test_a_patient_outlasts_a_reload_and_a_restart_and_a_failure_is_no_verdict(serve, ward):
    page = opened(serve(ward), "b.wav")
    press(page, "p", "P", "9")
    page.reload()
    expect(page.locator("#patient")).to_have_value("P9")
    serve.stop()
    expect(page.locator("#notices")).to_contain_text("does not answer")
    page.set_input_files("#files", [ward / "c.wav"])
    expect(page.locator("#list button").first).to_contain_text("not analysed")
    serve.again()
    expect(page.locator("#notices")).to_be_empty()
    page.click("#retry")
    expect(page.locator("#about")).to_contain_text("The model says")
    press(opened(page, "b.wav"), "n")
    assert rows(ward)[-1] == ("b.wav", "", "", "normal", "P9")


def test_outside_changes_are_shown_and_our_corrections_can_be_put_back(serve, ward):
    (ward / "manifest.csv").write_text(older := "path,start,end,label,note\na.wav,1,2,wheeze,loud\n")
    page, notices = opened(serve(ward), "a.wav"), lambda: expect(page.locator("#notices"))
    retype(page, 0, "3", "4")
    save_outside(ward, older + "c.wav,,,normal,theirs\n")
    notices().to_contain_text("has changed what you saved in manifest.csv for 1 recording: a.wav")
    expect(page.get_by_label("From", exact=True)).to_have_value("1.00")
    assert "✓" not in page.inner_text("#status")
    serve.stop()
    serve.again()
    page.reload()
    page.get_by_role("button", name="Put my corrections back").click()
    notices().to_be_empty()
    assert rows(ward) == [("a.wav", 3, 4, "wheeze", "loud"), ("c.wav", "", "", "normal", "theirs")]

    good = (ward / "manifest.csv").read_text()
    save_outside(ward, good + "b.wav,1,soon,wheeze,\n")
    page.reload()
    notices().to_contain_text("line 4")
    expect(page.locator("#counts")).to_contain_text("3 recordings")
    save_outside(ward, good)
    notices().to_be_empty()
    expect(page.locator("#status")).to_contain_text("Reviewed, and saved")

    (ward / "a.wav").rename(ward / "renamed.wav")
    page.evaluate("dispatchEvent(new Event('focus'))")
    notices().to_contain_text("labels for 1 missing file: a.wav")
    opened(page, "renamed.wav").get_by_role("button", name="Give its labels to renamed.wav").click()
    notices().to_be_empty()
    assert rows(ward) == [("c.wav", "", "", "normal", "theirs"), ("renamed.wav", 3, 4, "wheeze", "loud")]


def double_click(page, button):
    """With the first click's work done before the second, as a hand's would be."""
    button.hover()
    for count in (1, 2):
        page.mouse.down(click_count=count)
        page.mouse.up(click_count=count)
        idle(page)


def test_a_click_or_a_key_acts_once_and_on_what_the_user_meant(serve, ward):
    page, before = opened(serve(ward), "a.wav"), rows(ward)
    double_click(page, page.get_by_role("button", name="Delete").first)
    assert rows(ward) == before[1:]
    page.get_by_label("Label", exact=True).first.click()
    press(page, "Escape", "u")
    assert rows(ward) == before
    page.get_by_label("Label", exact=True).first.focus()
    press(page, "b", "Escape")
    assert rows(ward) == before

    page.locator("#list").get_by_title("b.wav").focus()
    press(page, "Enter")
    press(page, "Space")
    assert (page.inner_text("#name"), page.evaluate("played")) == ("b.wav", [0, 0, 6])
    double_click(page, page.locator("[data-command=accept]"))
    assert ({row[0] for row in rows(ward)}, page.inner_text("#name")) == ({"a.wav", "b.wav"}, "c.wav")


def test_other_tiers_and_overlaps_outlast_corrections(serve, ward):
    lines = ["0,1,inhale,breath,yes,x", "0.2,0.8,wheeze,sound,no,y", "0.4,0.5,crackle,,yes,z", "2,3,talk,,,w"]
    save_outside(ward, "path,start,end,label,tier,exact,note\n" + "".join(f"a.wav,{x}\n" for x in lines))
    page, before = opened(serve(ward), "a.wav"), rows(ward)
    retype(page, 1, "0.3", "0.9")
    assert rows(ward) == (moved := [before[0], ("a.wav", 0.3, 0.9, *before[1][3:]), *before[2:]])
    press(page, "Escape", "x")
    assert rows(ward) == [("a.wav", "", "", "unusable", "", "", ""), *moved]
    press(page, "x")
    assert rows(ward) == moved
    press(page, "n")
    assert rows(ward) == [("a.wav", "", "", "normal", "", "", ""), before[0], before[3]]


def test_random_edits_undos_reloads_and_outside_saves_in_two_tabs(serve, ward):
    rng, first = random.Random(0), serve(ward, script=GATE)
    first.evaluate("settle(true)")
    tabs = [first, second_tab(first)]
    shown = {tab: tab.evaluate("settle(true)") for tab in tabs}
    texts, ours, left_by = [HEADER + FOUR], {}, {tab: [] for tab in tabs}
    counts = dict.fromkeys(["saved", "undone", "refused", "overwritten"], 0)

    def on_disk():
        return {f"{n}.wav": sorted((r for r in rows(ward) if r[0][0] == n), key=str) for n in "abc"}

    def on_screen(tab):
        return sorted(map(tuple, shown[tab]["rows"]), key=str)

    edits = ["n", "x", "Enter", "a", "a", ". Delete", ". 2", ". 3", ". Shift+ArrowRight", "type", "j", "k"]
    for _ in range(250):
        tab, before = rng.choice(tabs), on_disk()
        (step,) = rng.choices([rng.choice(edits), "u", "reload", "outside", "put back"], [30, 9, 1, 3, 3])
        if step == "outside":
            save_outside(ward, rng.choice(texts[-8:]))
        elif step == "reload":
            tab.reload()
        elif step == "put back" and "Put my" in shown[tab]["notices"]:
            tab.get_by_role("button", name="Put my").dispatch_event("click")
        elif step == "type" and shown[tab]["rows"] and shown[tab]["rows"][-1][1] != "":
            retype(tab, -1, *(str(rng.randrange(14) / 2) for _ in "ab"))
            tab.evaluate("document.activeElement.blur()")
        elif step not in ("put back", "type"):
            for key in ["Escape", *step.split()]:
                tab.keyboard.press(key)
        tab.evaluate("settle()")

        after = on_disk()
        changed = {name: after[name] for name in after if after[name] != before[name] and step != "outside"}
        for name in changed:
            if step == "put back":
                assert after[name] == ours[name]
            elif step == "u":
                assert (name, before[name]) in left_by[tab]
            else:
                assert (name, before[name]) == (shown[tab]["name"], on_screen(tab))
        ours |= changed
        left_by[tab] += changed.items()
        texts += [(ward / "manifest.csv").read_text()] * bool(changed)
        counts["undone" if step == "u" else "saved"] += bool(changed)
        counts["refused"] += tab.is_visible("#alert")

        for told in (other for other in tabs if other is tab or rng.random() < 0.3):
            shown[told] = state = told.evaluate("settle(true)")
            assert on_screen(told) == after[state["name"]]
            lost = [name for name in ours if ours[name] != after[name]]
            assert [name for name in after if name in state["notices"]] == sorted(lost)
            assert ("✓" in state["status"]) == (bool(after[state["name"]]) and state["name"] not in lost)
            counts["overwritten"] += bool(lost)
    assert min(counts.values()) >= 10, counts
