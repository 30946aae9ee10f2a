// The labels on offer, and their colours: the model's first, and then the user's own.

import {element, settings} from "./dom.js";

const GREY = "#5a6474";

export const labels = [...settings.labels];
export const NORMAL = labels[0];

export function learn(names) {
  for (const name of names) if (!labels.includes(name)) labels.push(name);
}

export function colour(label) {
  return labels.includes(label) ? settings.colours[labels.indexOf(label) % settings.colours.length] : GREY;
}

export function tag(label) {
  const made = element("span", {className: "label"}, label);
  made.style.background = colour(label);
  return made;
}
