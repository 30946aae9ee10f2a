// A long recording as a whole: its course, its episodes, and the part of it that is on the stage.

import {$, clock, counted, element, percent, place, tell} from "./dom.js";
import {colour} from "./labels.js";

function titleOf({start, label, burden, breaths_per_minute: rate}) {
  const shares = Object.entries(burden).filter(([, share]) => share).map(([sound, share]) => `${sound} in ${percent(share)} of the time`);
  return [`${clock(start)} ${label}`, ...shares, ...rate ? [`${Math.round(rate)} breaths a minute`] : []].join(", ");
}

export class Course {
  #strip = $("#course .strip");
  #choice = $("#episodes");
  #frame = element("div", {className: "frame"});
  #review = null;

  /** `go` is called with a time in seconds. */
  constructor(go) {
    this.#strip.addEventListener("click", ({clientX}) => {
      const {left, width} = this.#strip.getBoundingClientRect();
      go(this.#review.seconds * (clientX - left) / width);
    });
    this.#choice.addEventListener("change", ({target}) => target.value && go(Number(target.value)));
    $("#go-to").addEventListener("change", ({target}) => {
      const text = target.value.trim();
      target.value = "";
      if (/^(\d+:){0,2}\d+(\.\d*)?$/.test(text)) go(text.split(":").reduce((sum, part) => 60 * sum + Number(part), 0));
      else if (text) tell(`'${text}' is not a time. Type seconds, or a time such as 1:05:30.`);
    });
  }

  draw(review) {
    const {part, seconds, view: {entry, episodes}} = review, all = {start: 0, end: seconds};
    $("#course").hidden = !part || (!entry.course.length && part.end - part.start >= seconds);
    if ($("#course").hidden) return;
    if (review !== this.#review) {
      this.#strip.replaceChildren(...entry.course.map(period => {
        const box = place(element("div", {title: titleOf(period)}), period, all);
        box.style.background = colour(period.label);
        return box;
      }), this.#frame);
      this.#choice.replaceChildren(
        new Option(counted(episodes.length, "episode"), ""),
        ...episodes.map(({start, end, label}) => new Option(`${clock(start)} to ${clock(end)}: ${label}`, start)),
      );
    }
    this.#review = review;
    this.#choice.value = episodes.find(({start, end}) => end > part.start && start < part.end && `${start}` === this.#choice.value)?.start ?? "";
    place(this.#frame, part, all);
  }
}
