// The list of recordings. Only the rows in sight are drawn, so that ten thousand are as quick as ten.

import {$, element, percent, resize} from "./dom.js";
import {NORMAL, tag} from "./labels.js";

const ROW_PIXELS = 34, ROWS_DRAWN = 70, NAME_TAIL = 10;

/** Uploads come first. Then the least certain verdicts, those still to come, and the unusable. */
function rank({file, verdict}) {
  if (file) return 0;
  if (!verdict) return 2;
  return NORMAL in verdict.probabilities ? 1 + Math.abs(verdict.probabilities[NORMAL] - 0.5) : 3;
}

/** Both ends of a name tell files apart, so it is the middle that is cut. */
function nameOf({name}) {
  const letters = [...name], parts = [letters.slice(0, -NAME_TAIL), letters.slice(-NAME_TAIL)];
  return element("span", {className: "name"}, ...parts.map(part => element("span", {}, part.join(""))));
}

function describe({reviewed, verdict}) {
  if (reviewed.length) {
    const [label, ...others] = reviewed.length > 1 ? reviewed.filter(name => name !== NORMAL) : reviewed;
    return [tag(label), others.length ? `+${others.length}` : "", element("b", {title: "Reviewed"}, "✓")];
  }
  if (!verdict) return [element("span", {className: "quiet"}, "…")];
  const normal = verdict.probabilities[NORMAL];
  const title = `How sure the model is that it is ${normal < 0.5 ? "not " : ""}${NORMAL}`;
  const sureness = normal === undefined ? "" : percent(Math.max(normal, 1 - normal));
  return [tag(verdict.label), element("span", {className: "quiet", title}, sureness)];
}

/** An item has a `key`, a `name`, the labels that it was `reviewed` with, and perhaps a `verdict` and a `file`. */
export class List {
  items = new Map();
  #ordered = [];
  #shown = [];
  #current = null;
  #opened = new Set();
  #box = $("#list");

  constructor(onOpen) {
    this.#box.addEventListener("scroll", () => this.#draw());
    this.#box.addEventListener("click", ({target}) => {
      const item = this.items.get(target.closest("button")?.dataset.key);
      if (item) onOpen(item);
    });
    for (const input of [$("#filter"), $("#hide-reviewed")]) input.addEventListener("input", () => this.update());
  }

  get current() {
    return this.#current;
  }

  set current(item) {
    this.#current = item;
    this.#opened.add(item);
    this.update();
    const top = this.#shown.indexOf(item) * ROW_PIXELS, box = this.#box;
    if (top >= 0) box.scrollTop = Math.min(Math.max(box.scrollTop, top + ROW_PIXELS - box.clientHeight), top);
    this.#draw();
  }

  neighbour(step) {
    return this.#shown[this.#shown.indexOf(this.#current) + step];
  }

  /** The least certain that is still to be reviewed. Those that the user has passed over come last. */
  nextToReview() {
    const left = this.#shown.filter(item => !item.file && !item.reviewed.length);
    return left.find(item => !this.#opened.has(item)) ?? left[0];
  }

  update() {
    const words = $("#filter").value.toLowerCase(), hideReviewed = $("#hide-reviewed").checked;
    const isWanted = item => item.name.toLowerCase().includes(words) && !(hideReviewed && item.reviewed.length);
    this.#ordered = [...this.items.values()].sort((a, b) => rank(a) - rank(b));
    this.#shown = this.#ordered.filter(item => isWanted(item) || (item === this.#current && !words));
    this.#box.firstElementChild.style.height = `${this.#shown.length * ROW_PIXELS}px`;
    $("#side").hidden &&= !this.items.size;
    this.#count();
    this.#draw();
  }

  #count() {
    const own = this.#ordered.filter(item => !item.file);
    const count = test => own.filter(test).length.toLocaleString("en"), all = count(() => true);
    const waiting = own.some(item => !item.verdict) ? ` Analysed ${count(item => item.verdict)} so far.` : "";
    const counts = `${count(item => item.reviewed.length)} of ${all} reviewed. Least certain first.${waiting}`;
    $("#counts").textContent = own.length ? counts : "This folder holds no recordings yet.";
  }

  #draw() {
    const first = Math.max(Math.floor(this.#box.scrollTop / ROW_PIXELS) - 10, 0);
    const items = this.#shown.slice(first, first + ROWS_DRAWN);
    resize(this.#box.firstElementChild, items.length, () => element("button")).forEach((row, n) => {
      const item = items[n], look = JSON.stringify([item.key, item.reviewed, item.verdict]);
      row.style.top = `${(first + n) * ROW_PIXELS}px`;
      row.ariaCurrent = item === this.#current;
      if (row.look === look) return;
      Object.assign(row, {look, title: item.name}).dataset.key = item.key;
      row.replaceChildren(nameOf(item), ...describe(item));
    });
  }
}
