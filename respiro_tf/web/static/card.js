// The words around the open recording: its verdict, its measures, its cautions, and how far its review is.

import {$, clock, counted, percent, redraw, settings, showNotes} from "./dom.js";
import {NORMAL, tag, verdictTags} from "./labels.js";
import {isWhole} from "./marks.js";

const RETRY = "This verdict is too close to call. Record again, for longer and in quiet.";
const COVERED = "Grey stripes mark a voice, a cough or handling, which may hide a faint sound.";

function about({duration, probabilities, label, events, interference}) {
  const shares = Object.entries(probabilities).map(([name, share]) => `${name} ${percent(share)}`);
  return [
    duration && `${clock(duration, 1)}${duration < 60 ? "" : " long"}.`,
    shares.length && `The model says ${shares.join(", ")}.`,
    label === NORMAL && events.length && "Its events are too few or too faint to change the verdict.",
    interference.length && COVERED,
  ];
}

function measures({burden, breaths, breaths_per_minute: rate}) {
  const shares = Object.entries(burden).filter(([, share]) => share)
    .map(([sound, share]) => `${sound} in ${share < 0.005 ? "under 1%" : percent(share)}`);
  return [
    shares.length && `Burden: ${shares.join(" and ")} of the usable time.`,
    breaths.length && `${counted(breaths.length, "breath")}${rate ? `, ${Math.round(rate)} a minute` : ""}.`,
  ];
}

/** The name and the means of saving a recording need no server, so they are shown even if it has no `review`. */
export function showItem(item, review) {
  const entry = review?.view.entry, sentences = make => entry ? make(entry).filter(Boolean).join(" ") : "";
  $("#welcome").hidden = Boolean(item);
  $("#recording").hidden = !item;
  if (!item) return;
  $("#name").textContent = item.name;
  $("#about").textContent = sentences(about);
  $("#measures").textContent = sentences(measures);
  $("#sound").hidden = !review?.part;
  $("#retry").hidden = Boolean(review);
  $("#analysed").hidden = !review;
  $("#download").hidden = !item.address;
  Object.assign($("#download a"), {href: item.address ?? "", download: item.name});
  const notes = entry ? [entry.reason, entry.uncertain && item.file && RETRY, ...entry.warnings, review.lock] : [item.failure];
  showNotes($("#notes"), notes.filter(Boolean));
  const isReviewed = review?.isReviewed;
  redraw($("#verdict"), [isReviewed && item.reviewed, entry?.label, entry?.probabilities], () => {
    return isReviewed ? [...item.reviewed.map(label => tag(label)), "✓"] : entry ? verdictTags(entry) : [];
  });
}

function status({isReviewed, isUnusable, canAccept, item}) {
  if (item.isOverwritten) return "Another program has changed what you saved. These are the labels as they are now.";
  if (isUnusable) return `✓ Reviewed as unusable, and saved to ${settings.manifest}. It is not trained on or scored.`;
  if (isReviewed) return `✓ Reviewed, and saved to ${settings.manifest}.`;
  return canAccept
    ? "Not reviewed. Accept the guess, or drag on the picture to correct it."
    : "Not reviewed. Mark it unusable, or label it yourself if you hear breathing.";
}

/** What Enter would save. Events may lie under a normal verdict, so it is spelt out. */
function acceptance({isReviewed, canAccept, marks}) {
  if (isReviewed) return "Next";
  if (marks.length && !isWhole(marks[0])) return `Accept ${counted(marks.length, "event")}`;
  return canAccept ? `Accept as ${marks[0]?.label ?? NORMAL}` : "Skip";
}

export function showReview(review, {canUndo}) {
  const {isEditable, isReviewed, item} = review, field = $("#patient");
  $("#review").hidden = !isEditable;
  $("#withdraw").hidden = !(isEditable && isReviewed);
  $("#status").textContent = status(review);
  $("#status").classList.toggle("saved", isReviewed && !item.isOverwritten);
  $("#accept").textContent = acceptance(review);
  $("[data-command=markUnusable]").ariaPressed = review.isUnusable;
  $("[data-command=undo]").disabled = !canUndo;
  for (const command of ["markNormal", "add"]) $(`[data-command=${command}]`).disabled = !review.part;
  if (field !== document.activeElement || field.item !== item) field.value = field.defaultValue = item.patient;
  field.item = item;
}
