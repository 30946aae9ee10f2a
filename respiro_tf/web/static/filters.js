// The filters of the list. Each choice says how many recordings it has.

import {$, element, redraw} from "./dom.js";

/** The values that a recording is found under, for each list of choices. */
const FACETS = {
  label: ({reviewed, verdict}) => reviewed.length ? reviewed : verdict ? [verdict.label] : [],
  state: ({reviewed}) => [reviewed.length ? "Reviewed" : "Not reviewed"],
  certainty: ({reviewed, verdict}) => reviewed.length || !verdict ? [] : [verdict.uncertain ? "Uncertain" : "Not uncertain"],
  patient: ({patient}) => [patient || "(no patient)"],
};
const ORDER = new Intl.Collator("en", {numeric: true}).compare;

export function matcher() {
  const words = $("#filter").value.toLowerCase();
  const chosen = Object.entries(FACETS).map(([name, values]) => [$(`#by-${name}`).value, values]).filter(([value]) => value);
  return item => item.name.toLowerCase().includes(words) && chosen.every(([value, values]) => values(item).includes(value));
}

export function drawChoices(items) {
  for (const [name, values] of Object.entries(FACETS)) {
    const choice = $(`#by-${name}`), chosen = choice.value, counts = new Map(chosen ? [[chosen, 0]] : []);
    for (const item of items) for (const value of values(item)) counts.set(value, (counts.get(value) ?? 0) + 1);
    const names = [...counts.keys()].sort(ORDER);
    redraw(choice, names, () => [choice[0], ...names.map(value => new Option("", value, false, value === chosen))]);
    names.forEach((value, n) => {
      const text = `${value} (${counts.get(value).toLocaleString("en")})`;
      if (choice[n + 1].text !== text) choice[n + 1].text = text;
    });
    choice.value = chosen;
  }
  const patients = [...new Set(items.map(item => item.patient))].filter(Boolean).sort();
  redraw($("#patients"), patients, () => patients.map(value => element("option", {value})));
}
