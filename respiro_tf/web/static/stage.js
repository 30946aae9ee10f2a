// The spectrogram of one part of a recording, with the marks over it: drawing them, and dragging.

import {$, clock, element, place, resize, settings} from "./dom.js";
import {colour, tag} from "./labels.js";
import {between, isWhole, moved, within} from "./marks.js";

const DRAG_PIXELS = 4, TICK_PIXELS = 90, MOST_PIXELS_A_SECOND = 500, LANE_PIXELS = 24, TAG_PADDING_PIXELS = 10;
const TICK_SECONDS = [0.2, 0.5, 1, 2, 5, 10, 20, 30];

const ruler = Object.assign(new OffscreenCanvas(1, 1).getContext("2d"), {font: "600 12px system-ui"});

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
  #band = $("#band");
  #part = {start: 0, end: 1};
  #zoom = 1;
  #position = 0;
  #review = null;
  #on;

  /** `on` has `seek(seconds)`, `pick(id)`, `move(id, part, shift)` and `add(from, to)`. */
  constructor(on) {
    this.#on = on;
    this.#sheet.addEventListener("pointerdown", event => event.button === 0 && this.#press(event));
    this.#band.addEventListener("input", () => this.zoomBand(0));
    new ResizeObserver(() => this.#review?.part && this.draw(this.#review)).observe($("#stage .picture"));
  }

  get #seconds() {
    return this.#part.end - this.#part.start;
  }

  draw(review, all = review.marks) {
    if (review.part !== this.#part) this.#show(review);
    this.#review = review;
    const marks = within(all, this.#part), width = this.#sheet.clientWidth, lanes = [];
    $("#stage").classList.toggle("editable", review.isEditable);
    resize($("#stage .marks"), marks.length, newMark).forEach((box, index) => {
      const mark = marks[index], name = tag(mark.label, box.firstElementChild);
      place(box, isWhole(mark) ? this.#part : mark, this.#part).dataset.id = mark.id;
      box.classList.toggle("whole", isWhole(mark));
      box.classList.toggle("selected", mark.id === review.selected);
      box.style.borderBottomColor = colour(mark.label);
      // A tag is as wide as its word needs, so it takes the first lane in which it covers no other.
      const [left, own] = [box.style.left, box.style.width].map(share => parseFloat(share) * width / 100);
      const wide = Math.max(own, Math.ceil(ruler.measureText(mark.label).width) + TAG_PADDING_PIXELS);
      const from = Math.max(Math.min(left, width - wide), 0), free = lanes.findIndex(end => end <= from + 0.5);
      const lane = free < 0 ? lanes.length : free;
      lanes[lane] = from + wide;
      Object.assign(name.style, {left: `${from - left}px`, width: `${wide}px`, marginTop: `${lane * LANE_PIXELS}px`});
    });
    $("#stage .track").style.height = `${Math.max(lanes.length, 1) * LANE_PIXELS}px`;
    this.#drawTimes(width);
  }

  setPlayhead(seconds) {
    this.#position = seconds;
    const share = (seconds - this.#part.start) / this.#seconds, {scrollLeft, clientWidth} = this.#scroller;
    const x = share * this.#sheet.clientWidth;
    $("#stage .playhead").style.left = `${100 * share}%`;
    if (x < scrollLeft || x > scrollLeft + clientWidth) this.#scroller.scrollLeft = x - clientWidth / 10;
  }

  /** Multiply the width, around the playhead. A factor of 0 shows all. */
  zoom(factor) {
    const most = MOST_PIXELS_A_SECOND * this.#seconds / (this.#scroller.clientWidth || 1);
    this.#zoom = Math.max(Math.min(this.#zoom * factor, most), 1);
    this.#sheet.style.width = `${100 * this.#zoom}%`;
    const x = (this.#position - this.#part.start) / this.#seconds * this.#sheet.clientWidth;
    this.#scroller.scrollLeft = x - this.#scroller.clientWidth / 2;
  }

  /** Raise the top of the picture by so many Hz. */
  zoomBand(change) {
    this.#band.valueAsNumber += change;
    const hz = this.#band.valueAsNumber;
    $("#stage img").style.height = `${100 * settings.topHz / hz}%`;
    $("#band + output").value = $("#stage .hz.top").textContent = `${hz} Hz`;
    $("#stage .hz.middle").textContent = `${hz / 2} Hz`;
  }

  /** The zoom is kept from one part to the next of the same recording. */
  #show(review) {
    const {part, view: {entry}} = review;
    const spans = (all, title) => within(all, part).map(span => place(element("div", {title}), span, part));
    this.#part = part;
    $("#stage img").src = part.picture;
    $("#stage .covered").replaceChildren(...spans(entry.interference, "A voice, a cough or handling"));
    $("#stage .breaths").replaceChildren(...spans(entry.breaths, "A breath"));
    if (review !== this.#review) {
      this.#band.value = entry.events.reduce((top, event) => Math.max(top, 1.2 * event.pitch_hz), part.top_hz);
      this.zoomBand(0);
      this.zoom(0);
    }
    this.setPlayhead(this.#position);
  }

  #drawTimes(width) {
    const least = TICK_PIXELS * this.#seconds / (width || 1), {start, end} = this.#part;
    const step = TICK_SECONDS.find(seconds => seconds >= least) ?? TICK_SECONDS.at(-1), first = Math.ceil(start / step);
    const count = Math.max(Math.ceil((end - 0.7 * least) / step) - first, 1);
    resize($("#stage .times"), count, () => element("span")).forEach((tick, n) => {
      tick.textContent = clock((first + n) * step, step < 1 ? 1 : 0);
      tick.style.left = `${100 * ((first + n) * step - start) / this.#seconds}%`;
    });
  }

  #timeAt({clientX}) {
    const {left, width} = this.#sheet.getBoundingClientRect();
    return this.#part.start + this.#seconds * Math.min(Math.max((clientX - left) / width, 0), 1);
  }

  /** A press that moves is a drag, of a mark or of a new one. Any other is a click, which plays what is under it. */
  #press(press) {
    const review = this.#review, shown = this.#part, {part} = press.target.dataset, from = this.#timeAt(press);
    const held = part && Number(press.target.closest(".mark").dataset.id), listening = new AbortController();
    const listen = (type, act) => addEventListener(type, act, {signal: listening.signal});
    let isDragging = false;
    listen("pointermove", event => {
      isDragging ||= review.isEditable && Math.abs(event.clientX - press.clientX) >= DRAG_PIXELS;
      if (!isDragging || shown !== this.#part) return;
      const {marks, newLabel, seconds} = review, to = this.#timeAt(event);
      this.draw(review, held
        ? marks.map(mark => mark.id === held ? moved(mark, part, to - from, seconds) : mark)
        : [...marks, between(from, to, newLabel, seconds)]);
    });
    listen("pointerup", event => {
      listening.abort();
      if (shown !== this.#part) return;
      const under = review.marks.filter(mark => !isWhole(mark) && mark.start <= from && from < mark.end);
      const [shortest] = press.target.closest(".picture") ? under.sort((a, b) => a.end - a.start - (b.end - b.start)) : [];
      if (isDragging && held) this.#on.move(held, part, this.#timeAt(event) - from);
      else if (isDragging) this.#on.add(from, this.#timeAt(event));
      else if (held || shortest) this.#on.pick(held || shortest.id);
      else this.#on.seek(from);
    });
    listen("pointercancel", () => {
      listening.abort();
      this.draw(this.#review);
    });
  }
}
