// The keyboard, the help that lists it, and how it shares the controls with the mouse.

import {$, element, settings} from "./dom.js";

// Each line is what the help shows, what it says, and the command of each key with its arguments.
const KEYS = [
  ["Space", "Play or pause", {" ": ["play"]}],
  ["Enter", "Accept, and go to the next recording to review", {Enter: ["accept"]}],
  ["N", `Mark the recording ${settings.labels[0]}`, {n: ["markNormal"]}],
  ["X", "Mark the recording unusable, or take that back", {x: ["markUnusable"]}],
  ["J K", "Next or previous recording", {j: ["step", 1], k: ["step", -1]}],
  [". ,", "Select the next or previous event, and play it", {".": ["select", 1], ",": ["select", -1]}],
  ["E", "Play the selected event again", {e: ["select", 0]}],
  ["Esc", "Leave a field or a list, select no event, and close a message", {Escape: ["deselect"]}],
  ["← →", "Move the event's start; with Shift, its end. With no event, move the playhead", {
    ArrowLeft: ["nudge", "start", -1], ArrowRight: ["nudge", "start", 1],
    "Shift+ArrowLeft": ["nudge", "end", -1], "Shift+ArrowRight": ["nudge", "end", 1],
  }],
  ["1–9", `Label the event: ${settings.labels.map((label, n) => `${n + 1} ${label}`).join(", ")}`,
    Object.fromEntries([..."123456789"].map((key, n) => [key, ["label", n]]))],
  ["A", "Add an event at the playhead", {a: ["add"]}],
  ["Delete", "Delete the event", {Delete: ["remove"], Backspace: ["remove"]}],
  ["P", "Name the patient", {p: ["patient"]}],
  ["U Ctrl+Z", "Undo", {u: ["undo"], "Ctrl+z": ["undo"]}],
  ["+ −", "Zoom", {"+": ["zoomIn"], "=": ["zoomIn"], "-": ["zoomOut"]}],
  ["[ ]", "Zoom in frequency", {"[": ["zoomBand", -1], "]": ["zoomBand", 1]}],
  ["< >", "Previous or next minute of a long recording", {"<": ["turn", -1], ">": ["turn", 1]}],
  ["R", "Start or stop recording", {r: ["record"]}],
];
const COMMANDS = Object.assign({}, ...KEYS.map(line => line[2]));
// A key that is held must not accept a run of recordings unheard.
const REPEATING = ["nudge", "step"];

function nameOf({key, ctrlKey, metaKey, altKey, shiftKey}) {
  const control = ctrlKey || metaKey, isNamed = key.length > 1;  // Some keyboards need Shift for a digit or a sign.
  const held = [control && "Ctrl", altKey && "Alt", shiftKey && (isNamed || control) && "Shift"];
  return [...held, isNamed ? key : key.toLowerCase()].filter(Boolean).join("+");
}

/** Whether the key belongs to the control that has the focus. */
function isTaken({target, key}) {
  // In a list of labels, a letter would choose a label and save it.
  if (target.matches("#events select")) return key === " " || key.length > 1;
  if (target.matches("select, input:not([type=range], [type=checkbox])")) return true;
  if (target.matches("input")) return /^(Arrow| )/.test(key);
  return target.matches("button, summary, a") && [" ", "Enter"].includes(key);
}

export function bindKeys(commands) {
  $("#keys")?.append(...KEYS.flatMap(([keys, meaning]) => [
    element("dt", {}, ...keys.split(" ").flatMap(key => [element("kbd", {}, key), " "])),
    element("dd", {}, meaning),
  ]));
  addEventListener("keydown", event => {
    if (!event.key || event.isComposing) return;  // A browser's own suggestions come as a key with no name.
    const [name, ...values] = COMMANDS[nameOf(event)] ?? [];
    if (isTaken(event)) {
      const leaving = event.target.matches("input") ? ["Enter", "Escape"] : ["Escape"];
      if (leaving.includes(event.key)) event.target.blur();
      if (event.repeat && event.target.matches("button")) event.preventDefault();
      return;
    }
    if (name || (event.target.matches("select") && !event.ctrlKey && !event.metaKey)) event.preventDefault();
    if (name && (!event.repeat || REPEATING.includes(name))) commands[name](...values);
  });
  // An open list keeps Esc's press to itself.
  addEventListener("keyup", ({key, target}) => key === "Escape" && target.matches("select") && target.blur());
  // The first click of a double click changes what is under the mouse, so the second would act on something unseen.
  addEventListener("click", event => {
    const button = event.target.closest("button:not([data-repeats])");
    if (event.detail < 2 || !button) return;
    event.stopPropagation();
    button.blur();
  }, {capture: true});
  // After the mouse has used a control, the keys are the page's again.
  let usesMouse = false;
  addEventListener("pointerdown", () => usesMouse = true);
  addEventListener("keydown", () => usesMouse = false);
  addEventListener("click", ({target}) => usesMouse && target.closest("button, summary, a")?.blur());
  addEventListener("change", ({target}) => {
    if (usesMouse && target.matches("select, [type=range], [type=checkbox]")) target.blur();
  });
}
