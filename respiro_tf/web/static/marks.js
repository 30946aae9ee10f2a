// A mark has an `id`, a `label`, a `tier`, and a `start` and an `end` in seconds, which are null if it labels the whole
// recording. Whatever acts on a mark names it by its `id`, and never by its place, which an edit may change.

import {NORMAL, UNUSABLE} from "./labels.js";

const SHORTEST_SECONDS = 0.05;

let ids = 0;

const clamp = (value, low, high) => Math.round(1000 * Math.min(Math.max(value, low), high)) / 1000;

export const identified = mark => ({tier: "sound", ...mark, id: ids += 1});

export const isWhole = mark => mark.start === null;

/** Breaths, voices and the like are in other tiers. They say nothing of whether the recording is normal. */
export const isSound = mark => ["sound", "cycle"].includes(mark.tier) && mark.label !== UNUSABLE;

export const whole = label => identified({start: null, end: null, label});

export const inOrder = marks => [...marks].sort((a, b) => (a.start ?? -1) - (b.start ?? -1));

export const within = (marks, {start, end}) => marks.filter(mark => isWhole(mark) || (mark.end > start && mark.start < end));

/** A new mark between two times, in either order, within a recording of `seconds`. */
export function between(one, other, label, seconds) {
  const start = clamp(Math.min(one, other), 0, Math.max(seconds - SHORTEST_SECONDS, 0));
  return identified({start, end: clamp(Math.max(one, other), start + SHORTEST_SECONDS, seconds), label});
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
  const hasSound = marks.some(mark => !isWhole(mark) && isSound(mark) && mark.label !== NORMAL);
  const kept = marks.filter(mark => !(hasSound && isWhole(mark) && mark.label === NORMAL));
  return inOrder(kept.length ? kept : [whole(NORMAL)]);
}
