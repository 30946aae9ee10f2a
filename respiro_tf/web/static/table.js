// The marks on the stage as a table, in which each can be played, retyped, relabelled or deleted.

import {$, counted, element, percent, redraw} from "./dom.js";
import {colour, labels, tag} from "./labels.js";
import {within} from "./marks.js";

const OTHER = "";

const details = ({pitch_hz: hz, phase, tier}) => [hz && `${Math.round(hz)} Hz`, phase, tier !== "sound" && tier];

/** A row belongs to one mark for life, and the rows keep their order for as long as the user is in one. */
export class Table {
  #body = $("#events tbody");
  #rows = new Map();
  #review = null;
  #on;

  /** `on` has `pick(id)`, `relabel(id, label)`, `retime(id, {start, end})` and `remove(id)`. */
  constructor(on) {
    this.#on = on;
  }

  get isBeingTyped() {
    return Boolean($("#events .typed"));
  }

  draw(review) {
    const marks = review.part ? within(review.marks, review.part) : review.marks, ids = new Set(marks.map(mark => mark.id));
    this.#review = review;
    for (const [id, row] of this.#rows) {
      if (ids.has(id) && row.isEditable === review.isEditable) continue;
      this.#rows.delete(id);
      row.remove();
    }
    const isInUse = this.#body.contains(document.activeElement);
    marks.forEach((mark, index) => {
      const row = this.#rows.get(mark.id) ?? this.#newRow(mark.id), [label, start, end, guess] = row.cells;
      const there = this.#body.children[index] ?? null;
      if (there !== row && !(isInUse && row.isConnected)) this.#body.insertBefore(row, there);
      row.classList.toggle("selected", mark.id === review.selected);
      this.#fillLabel(label, mark.label);
      this.#fillTime(start, mark.start);
      this.#fillTime(end, mark.end);
      guess.textContent = [mark.probabilities && percent(mark.probabilities[mark.label]), ...details(mark)].filter(Boolean).join(", ");
    });
    const others = review.marks.length - marks.length;
    $("#events").hidden = !marks.length;
    $("#events th.probability").textContent = review.isReviewed ? "" : "Probability";
    $("#no-events").textContent = others ? `The rest of the recording has ${counted(others, "event")}.`
      : marks.length || review.view.entry.reason ? "" : "No single event stands out.";
  }

  #newRow(id) {
    const {isEditable} = this.#review, cell = (...children) => element("td", {}, ...children);
    const fields = isEditable ? [this.#newChoice(id), ...this.#newTimes(id)] : ["", "", ""];
    const play = element("button", {onclick: () => this.#on.pick(id)}, "Play");
    const remove = element("button", {onclick: () => this.#on.remove(id), hidden: !isEditable}, "Delete");
    const guess = element("td", {className: "probability"});
    this.#rows.set(id, element("tr", {isEditable}, ...fields.map(field => cell(field)), guess, cell(play, remove)));
    return this.#rows.get(id);
  }

  #newChoice(id) {
    const onchange = ({target}) => {
      const label = target.value === OTHER ? prompt("A label of your own:")?.trim() : target.value;
      if (label) this.#on.relabel(id, label);
      else this.draw(this.#review);
    };
    return element("select", {ariaLabel: "Label", onchange});
  }

  /** From and To are one edit, which is saved when the user leaves the pair. Esc abandons it. */
  #newTimes(id) {
    const finish = () => {
      const typed = pair.filter(field => field.classList.contains("typed"));
      for (const field of typed) field.classList.remove("typed");
      return typed;
    };
    const onblur = ({target, relatedTarget}) => {
      if (pair.includes(relatedTarget) || target === document.activeElement) return;  // Or the window has lost the focus.
      const times = finish().map(field => [field.name, field.valueAsNumber]);
      if (times.length) this.#on.retime(id, Object.fromEntries(times));
    };
    const onkeydown = ({key}) => key === "Escape" && finish().length ? this.draw(this.#review) : undefined;
    const oninput = ({target}) => target.classList.add("typed");
    const pair = Object.entries({start: "From", end: "To"}).map(([name, ariaLabel]) => {
      return element("input", {type: "number", min: 0, step: 0.01, name, ariaLabel, oninput, onblur, onkeydown});
    });
    return pair;
  }

  #fillLabel(cell, label) {
    const choice = cell.querySelector("select"), names = [...new Set([...labels, label])];
    if (!choice) return cell.replaceChildren(tag(label));
    redraw(choice, names, () => [...names.map(name => new Option(name, name)), new Option("other…", OTHER)]);
    choice.value = label;
    choice.style.borderLeftColor = colour(label);
  }

  #fillTime(cell, seconds) {
    const field = cell.querySelector("input"), text = seconds?.toFixed(3).replace(/0$/, "") ?? "";
    if (!field) return cell.replaceChildren(text || "all");
    if (!field.classList.contains("typed") && field.value !== text) field.value = text;
    Object.assign(field, {disabled: !text, placeholder: text ? "" : "all"});
    field.style.width = `${Math.max(text.length, 5) + 0.5}ch`;
  }
}
