// The labels on offer, and their colours: the model's first, and then the user's own.

import {element, percent, settings} from "./dom.js";

const GREY = "#5a6474";

export const labels = [...settings.labels];
export const NORMAL = labels[0], UNUSABLE = "unusable";

export function learn(names) {
  for (const name of names) if (!labels.includes(name) && name !== UNUSABLE) labels.push(name);
}

export function colour(label) {
  return labels.includes(label) ? settings.colours[labels.indexOf(label) % settings.colours.length] : GREY;
}

export function tag(label, made = element("span", {className: "label"})) {
  if (made.textContent !== label) made.textContent = label;
  made.style.background = colour(label);
  return made;
}

/** A verdict's tags. Everywhere on the page, a percentage beside a label is the probability of that label. */
export function verdictTags({label, probabilities, uncertain}) {
  const title = `The probability of ${label}`;
  return [
    tag(label),
    label in probabilities && element("span", {className: "share", title}, percent(probabilities[label])),
    uncertain && element("span", {className: "uncertain", title: "Too close to call"}, "uncertain"),
  ].filter(Boolean);
}
