// The marks as a table, in which each can be played, retyped, relabelled or deleted.

import {$, element, percent, resize} from "./dom.js";
import {colour, labels, tag} from "./labels.js";
import {isWhole} from "./marks.js";

const OTHER = "";

export class Table {
  #body = $("#events tbody");
  #review = null;
  #on;

  /** `on` has `pick(index)`, `relabel(index, label)`, `move(index, part, shift)` and `remove(index)`. */
  constructor(on) {
    this.#on = on;
  }

  draw(review) {
    if (review !== this.#review) this.#body.replaceChildren();
    this.#review = review;
    $("#events").hidden = !review.marks.length;
    $("#events .probability").hidden = review.isReviewed;
    resize(this.#body, review.marks.length, index => this.#newRow(index)).forEach((row, index) => {
      const mark = review.marks[index], [label, start, end, probability] = row.cells;
      row.classList.toggle("selected", index === review.selected);
      this.#fillLabel(label, mark.label);
      this.#fillTime(start, mark.start);
      this.#fillTime(end, mark.end);
      probability.hidden = review.isReviewed;
      probability.textContent = mark.probabilities ? percent(mark.probabilities[mark.label]) : "";
    });
  }

  #newRow(index) {
    const {isEditable} = this.#review, cell = (...children) => element("td", {}, ...children);
    const fields = isEditable
      ? [this.#newChoice(index), this.#newTime(index, "start"), this.#newTime(index, "end")]
      : ["", "", ""];
    const play = element("button", {onclick: () => this.#on.pick(index)}, "Play");
    const remove = element("button", {onclick: () => this.#on.remove(index), hidden: !isEditable}, "Delete");
    const probability = element("td", {className: "probability"});
    return element("tr", {}, ...fields.map(field => cell(field)), probability, cell(play, remove));
  }

  #newChoice(index) {
    const onchange = ({target}) => {
      const label = target.value === OTHER ? prompt("A label of your own:")?.trim() : target.value;
      if (label) this.#on.relabel(index, label);
      else this.draw(this.#review);
    };
    return element("select", {ariaLabel: "Label", onchange});
  }

  #newTime(index, part) {
    const onchange = ({target}) => {
      const mark = this.#review.marks[index];
      if (isWhole(mark) || Number.isNaN(target.valueAsNumber)) this.draw(this.#review);
      else this.#on.move(index, part, target.valueAsNumber - mark[part]);
    };
    const ariaLabel = part === "start" ? "From" : "To";
    return element("input", {type: "number", min: 0, step: 0.01, ariaLabel, onchange});
  }

  #fillLabel(cell, label) {
    const choice = cell.querySelector("select");
    if (!choice) return cell.replaceChildren(tag(label));
    if (choice.length !== labels.length + 1) {
      choice.replaceChildren(...labels.map(name => new Option(name, name)), new Option("other…", OTHER));
    }
    choice.value = label;
    choice.style.borderLeftColor = colour(label);
  }

  #fillTime(cell, seconds) {
    const field = cell.querySelector("input"), text = seconds?.toFixed(2);
    if (!field) return cell.replaceChildren(text ?? "all");
    // What is being typed stays, unless the time itself has changed.
    if (field !== document.activeElement || field.shown !== text) field.value = text ?? "";
    Object.assign(field, {shown: text, disabled: !text, placeholder: text ? "" : "all"});
  }
}
