// The keyboard, and the help that lists it.

import {$, element, settings} from "./dom.js";

// Each line is what the help shows, what it says, and the command of each key with its arguments.
const KEYS = [
  ["Space", "Play or pause", {" ": ["play"]}],
  ["Enter", "Accept, and go to the next recording to review", {Enter: ["accept"]}],
  ["N", `Mark the recording ${settings.labels[0]}`, {n: ["markNormal"]}],
  ["J K", "Next or previous recording", {j: ["step", 1], k: ["step", -1]}],
  [". ,", "Select the next or previous event, and play it", {".": ["select", 1], ",": ["select", -1]}],
  ["E", "Play the selected event again", {e: ["select", 0]}],
  ["Esc", "Select no event, and close a message", {Escape: ["deselect"]}],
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
      if (event.target.matches("input") && ["Enter", "Escape"].includes(event.key)) event.target.blur();
    } else if (name) {
      event.preventDefault();
      if (!event.repeat || REPEATING.includes(name)) commands[name](...values);
    }
  });
  // After the mouse has used a control, the keys are the page's again.
  let usesMouse = false;
  addEventListener("pointerdown", () => usesMouse = true);
  addEventListener("keydown", () => usesMouse = false);
  addEventListener("click", ({target}) => usesMouse && target.closest("button, summary, a")?.blur());
  addEventListener("change", ({target}) => {
    if (usesMouse && target.matches("select, [type=range], [type=checkbox]")) target.blur();
  });
}
