// The list of recordings. Only the rows in sight are drawn, so that ten thousand are as quick as ten.

import {$, counted, element, redraw, resize} from "./dom.js";
import {drawChoices, matcher} from "./filters.js";
import {NORMAL, tag, verdictTags} from "./labels.js";

const ROW_PIXELS = 46, ROWS_DRAWN = 60, NAME_TAIL = 10;

/** Uploads come first. Then the least certain verdicts, those still to come, and the unusable. */
function rank({file, verdict}) {
  if (file) return 0;
  if (!verdict) return 4;
  const {[NORMAL]: normal, ...others} = verdict.probabilities, rival = Math.max(...Object.values(others));
  return normal === undefined ? 5 : (verdict.uncertain ? 1 : 2) + Math.abs(normal - rival) / (normal + rival);
}

/** Both ends of a name tell files apart, so it is the middle that is cut. */
function nameOf({name}) {
  const letters = [...name], parts = [letters.slice(0, -NAME_TAIL), letters.slice(-NAME_TAIL)];
  return element("span", {className: "name"}, ...parts.map(part => element("span", {}, part.join(""))));
}

export function describe({reviewed, verdict, failure}) {
  if (reviewed.length) {
    const [label, ...others] = reviewed.length > 1 ? reviewed.filter(name => name !== NORMAL) : reviewed;
    return [tag(label), others.length ? `+${others.length}` : "", element("b", {title: "Reviewed"}, "✓")];
  }
  return verdict ? verdictTags(verdict) : [element("span", {className: "quiet"}, failure ? "not analysed" : "…")];
}

/** An item has a `key`, a `name`, a `patient`, its `reviewed` labels, and perhaps a `verdict`, a `failure` and a `file`. */
export class List {
  items = new Map();
  shown = [];
  isRead = false;
  hasFault = false;
  #ordered = [];
  #current = null;
  #opened = new Set();
  #box = $("#list");

  constructor(onOpen) {
    this.#box.addEventListener("scroll", () => this.#draw());
    this.#box.addEventListener("click", ({target}) => {
      const row = target.closest("button"), item = this.items.get(row?.dataset.key);
      row?.blur();  // Enter and Space are now for the recording.
      if (item) onOpen(item);
    });
    this.#box.addEventListener("mouseleave", () => this.update());
    $("#filters").addEventListener("input", () => this.#filter());
  }

  get current() {
    return this.#current;
  }

  set current(item) {
    this.#current = item;
    this.#opened.add(item);
    this.update();
    const top = this.shown.indexOf(item) * ROW_PIXELS, box = this.#box;
    if (top >= 0) box.scrollTop = Math.min(Math.max(box.scrollTop, top + ROW_PIXELS - box.clientHeight), top);
    this.#draw();
  }

  /** The open recording may have dropped out of the filter, and still has its neighbours. */
  neighbour(step) {
    const matches = matcher(), near = this.#ordered.filter(item => item === this.#current || matches(item));
    return near[near.indexOf(this.#current) + step];
  }

  /** The least certain that is still to be reviewed. Those that the user has passed over come last. */
  nextToReview() {
    const left = this.shown.filter(item => !item.file && !item.reviewed.length);
    return left.find(item => !this.#opened.has(item)) ?? left[0];
  }

  /** Verdicts that come in the background do not move the rows from under the mouse. */
  update({isBackground = false} = {}) {
    const isHeld = isBackground && this.#box.matches(":hover");
    if (!isHeld) this.#ordered = [...this.items.values()].sort((a, b) => rank(a) - rank(b));
    $("#side").hidden &&= !this.items.size;
    drawChoices(this.#ordered);
    this.#count();
    this.#filter();
  }

  #filter() {
    this.shown = this.#ordered.filter(matcher());
    const {length} = this.shown, isFiltered = length < this.items.size;
    $("#matches").textContent = !isFiltered ? "" : length ? `Showing ${counted(length, "recording")}.` : "No matches.";
    $("#many summary").textContent = `For the ${counted(length, "listed recording")}`;
    $("#many").hidden = !length;
    this.#box.firstElementChild.style.height = `${length * ROW_PIXELS}px`;
    this.#draw();
  }

  #count() {
    const own = this.#ordered.filter(item => !item.file);
    const count = test => own.filter(test).length.toLocaleString("en"), all = count(() => true);
    const waiting = own.some(item => !item.verdict) ? ` Analysed ${count(item => item.verdict)} so far.` : "";
    const done = this.hasFault ? counted(own.length, "recording") : `${count(item => item.reviewed.length)} of ${all} reviewed`;
    const none = this.isRead ? "This folder holds no recordings yet." : "";
    $("#counts").textContent = own.length ? `${done}. Least certain first.${waiting}` : none;
  }

  #draw() {
    const first = Math.max(Math.floor(this.#box.scrollTop / ROW_PIXELS) - 10, 0);
    const items = this.shown.slice(first, first + ROWS_DRAWN);
    resize(this.#box.firstElementChild, items.length, () => element("button")).forEach((row, n) => {
      const item = items[n], {key, reviewed, verdict, patient, failure} = item;
      row.style.top = `${(first + n) * ROW_PIXELS}px`;
      Object.assign(row, {ariaCurrent: item === this.#current, title: item.name}).dataset.key = key;
      redraw(row, [key, reviewed, verdict?.label, verdict?.probabilities, patient, failure], () => [
        nameOf(item),
        element("span", {className: "tags"}, ...describe(item), element("span", {className: "patient quiet"}, patient)),
      ]);
    });
  }
}
