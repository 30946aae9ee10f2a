// A mark has a `label`, and a `start` and an `end` in seconds, which are null if it labels the whole recording.

import {NORMAL} from "./labels.js";

const SHORTEST_SECONDS = 0.05;

const clamp = (value, low, high) => Math.round(1000 * Math.min(Math.max(value, low), high)) / 1000;

export const isWhole = mark => mark.start === null;

export const whole = label => ({start: null, end: null, label});

export const inOrder = marks => [...marks].sort((a, b) => (a.start ?? -1) - (b.start ?? -1));

/** A new mark between two times, in either order, within a recording of `seconds`. */
export function between(one, other, label, seconds) {
  const start = clamp(Math.min(one, other), 0, Math.max(seconds - SHORTEST_SECONDS, 0));
  return {start, end: clamp(Math.max(one, other), start + SHORTEST_SECONDS, seconds), label};
}

/** The mark with its "start", its "end" or its "body" moved by `shift` seconds, as far as it can go. */
export function moved(mark, part, shift, seconds) {
  const {start, end} = mark;
  if (isWhole(mark)) return mark;
  if (part === "start") return {...mark, start: clamp(start + shift, 0, Math.max(end - SHORTEST_SECONDS, 0))};
  if (part === "end") return {...mark, end: clamp(end + shift, start + SHORTEST_SECONDS, seconds)};
  const first = clamp(start + shift, 0, Math.max(seconds - (end - start), 0));
  return {...mark, start: first, end: clamp(first + end - start, 0, seconds)};
}

/** What a reviewer means by these marks: with none the recording is normal, and with an event it is not. */
export function settled(marks) {
  const hasSound = marks.some(mark => !isWhole(mark) && mark.label !== NORMAL);
  const kept = marks.filter(mark => !(hasSound && isWhole(mark) && mark.label === NORMAL));
  return inOrder(kept.length ? kept : [whole(NORMAL)]);
}
