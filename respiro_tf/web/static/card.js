// The words around the open recording: its verdict, its cautions, and how far its review is.

import {$, element, percent, settings, showNotes} from "./dom.js";
import {NORMAL, tag} from "./labels.js";
import {isWhole} from "./marks.js";

const UNCERTAIN = "This verdict is too close to call. Record again, for longer and in quiet.";
const COVERED = "Grey stripes mark a voice, a cough or handling, which may hide a faint sound.";

export function showVerdict({item, view: {entry, sound, review}, lock}) {
  const shares = Object.entries(entry.probabilities).map(([label, share]) => `${label} ${percent(share)}`);
  const isFaint = entry.label === NORMAL && entry.events.length;
  $("#welcome").hidden = true;
  $("#recording").hidden = false;
  $("#sound").hidden = !sound;
  $("#name").textContent = item.name;
  $("#about").textContent = [
    sound && `${entry.duration.toFixed(1)} s.`,
    shares.length && `The model says ${shares.join(", ")}.`,
    entry.uncertain && review && "That is too close to call.",
    isFaint && "Its events are too few or too faint to change the verdict.",
    entry.interference.length && COVERED,
  ].filter(Boolean).join(" ");
  const notes = [entry.reason, entry.uncertain && !review && UNCERTAIN, ...entry.warnings, lock];
  showNotes($("#notes"), notes.filter(Boolean));
  $("#download").hidden = !item.address;
  Object.assign($("#download a"), {href: item.address ?? "", download: item.name});
}

function status({isReviewed, canAccept, patient}) {
  if (isReviewed) return `✓ Reviewed, and saved to ${settings.manifest}.`;
  const advice = canAccept
    ? "Accept the guess, or drag on the picture to correct it."
    : "If you hear breathing, label it yourself.";
  return `Not reviewed. ${advice}${patient ? " The patient is saved with the labels." : ""}`;
}

/** What Enter would save. Events may lie under a normal verdict, so it is spelt out. */
function acceptance({isReviewed, canAccept, marks}) {
  if (isReviewed) return "Next";
  if (marks.length && !isWhole(marks[0])) return `Accept ${marks.length} event${marks.length > 1 ? "s" : ""}`;
  return canAccept ? `Accept as ${marks[0]?.label ?? NORMAL}` : "Skip";
}

export function showReview(review, {canUndo}) {
  const {isEditable, isReviewed, patient, view} = review, field = $("#patient");
  const verdict = isReviewed ? review.item.reviewed : [view.entry.label, ...view.entry.uncertain ? ["uncertain"] : []];
  $("#verdict").replaceChildren(...verdict.flatMap(label => [tag(label), " "]), isReviewed ? "✓" : "");
  $("#review").hidden = !isEditable;
  $("#withdraw").hidden = !(isEditable && isReviewed);
  $("#no-events").hidden = Boolean(review.marks.length || view.entry.reason);
  $("#status").textContent = status(review);
  $("#status").classList.toggle("saved", isReviewed);
  $("#accept").textContent = acceptance(review);
  $("[data-command=undo]").disabled = !canUndo;
  if (field !== document.activeElement || field.review !== review) field.value = patient;
  field.review = review;
  if (patient && ![...$("#patients").options].some(option => option.value === patient)) {
    $("#patients").append(element("option", {value: patient}));
  }
}
