// The spectrogram, with the marks over it: drawing them, and dragging.

import {$, element, resize} from "./dom.js";
import {colour} from "./labels.js";
import {between, isWhole, moved} from "./marks.js";

const DRAG_PIXELS = 4, TICK_PIXELS = 80, MOST_PIXELS_A_SECOND = 500;
const TICK_SECONDS = [0.2, 0.5, 1, 2, 5, 10, 20, 30, 60, 120, 300];

function newMark() {
  const [name, ...edges] = ["body", "start", "end"].map(part => {
    const made = element("div", {className: part === "body" ? "name" : "edge"});
    made.dataset.part = part;
    return made;
  });
  return element("div", {className: "mark"}, name, ...edges);
}

export class Stage {
  #scroller = $("#stage .scroller");
  #sheet = $("#stage .sheet");
  #seconds = 1;
  #zoom = 1;
  #position = 0;
  #review = null;
  #on;

  /** `on` has `seek(seconds)`, `pick(index)`, `move(index, part, shift)` and `add(from, to)`. */
  constructor(on) {
    this.#on = on;
    this.#sheet.addEventListener("pointerdown", event => event.button === 0 && this.#press(event));
    new ResizeObserver(() => this.#drawTimes()).observe(this.#sheet);
  }

  show({picture, seconds, entry}) {
    this.#seconds = seconds;
    $("#stage img").src = picture;
    const title = "A voice, a cough or handling";
    $("#stage .covered").replaceChildren(...entry.interference.map(span => this.#place(element("div", {title}), span)));
    this.zoom(0);
  }

  draw(review, marks = review.marks) {
    this.#review = review;
    $("#stage").classList.toggle("editable", review.isEditable);
    resize($("#stage .marks"), marks.length, newMark).forEach((box, index) => {
      const mark = marks[index], name = box.firstElementChild;
      this.#place(box, isWhole(mark) ? {start: 0, end: this.#seconds} : mark).dataset.index = index;
      box.classList.toggle("whole", isWhole(mark));
      box.classList.toggle("selected", index === review.selected);
      name.title = name.textContent = mark.label;
      name.style.background = colour(mark.label);
    });
  }

  setPlayhead(seconds) {
    this.#position = seconds;
    $("#stage .playhead").style.left = `${100 * seconds / this.#seconds}%`;
    const x = seconds / this.#seconds * this.#sheet.clientWidth, {scrollLeft, clientWidth} = this.#scroller;
    if (x < scrollLeft || x > scrollLeft + clientWidth) this.#scroller.scrollLeft = x - clientWidth / 10;
  }

  /** Multiply the width, around the playhead. A factor of 0 shows all. */
  zoom(factor) {
    const most = MOST_PIXELS_A_SECOND * this.#seconds / (this.#scroller.clientWidth || 1);
    this.#zoom = Math.max(Math.min(this.#zoom * factor, most), 1);
    this.#sheet.style.width = `${100 * this.#zoom}%`;
    const x = this.#position / this.#seconds * this.#sheet.clientWidth;
    this.#scroller.scrollLeft = x - this.#scroller.clientWidth / 2;
    this.#drawTimes();
  }

  #place(box, {start, end}) {
    box.style.left = `${100 * start / this.#seconds}%`;
    box.style.width = `${100 * (end - start) / this.#seconds}%`;
    return box;
  }

  #drawTimes() {
    const least = TICK_PIXELS * this.#seconds / (this.#sheet.clientWidth || 1);
    const step = TICK_SECONDS.find(seconds => seconds >= least) ?? TICK_SECONDS.at(-1);
    const count = Math.max(Math.ceil((this.#seconds - least / 2) / step), 1);
    resize($("#stage .times"), count, () => element("span")).forEach((tick, n) => {
      tick.textContent = `${Number((n * step).toFixed(1))} s`;
      tick.style.left = `${100 * n * step / this.#seconds}%`;
    });
  }

  #timeAt({clientX}) {
    const {left, width} = this.#sheet.getBoundingClientRect();
    return this.#seconds * (clientX - left) / width;
  }

  /** A press that moves is a drag, of a mark or of a new one. Any other is a click. */
  #press(press) {
    const review = this.#review, {part} = press.target.dataset, from = this.#timeAt(press);
    const index = Number(press.target.closest(".mark")?.dataset.index);
    const isOnMark = Boolean(part), listening = new AbortController();
    const listen = (type, act) => addEventListener(type, act, {signal: listening.signal});
    let isDragging = false;
    listen("pointermove", event => {
      isDragging ||= review.isEditable && Math.abs(event.clientX - press.clientX) >= DRAG_PIXELS;
      if (!isDragging) return;
      const {marks, newLabel} = review, to = this.#timeAt(event);
      this.draw(review, isOnMark
        ? marks.with(index, moved(marks[index], part, to - from, this.#seconds))
        : [...marks, between(from, to, newLabel, this.#seconds)]);
    });
    listen("pointerup", event => {
      listening.abort();
      if (review !== this.#review) return;
      if (isDragging && isOnMark) this.#on.move(index, part, this.#timeAt(event) - from);
      else if (isDragging) this.#on.add(from, this.#timeAt(event));
      else if (isOnMark) this.#on.pick(index);
      else this.#on.seek(from);
    });
    listen("pointercancel", () => {
      listening.abort();
      this.draw(this.#review);
    });
  }
}
