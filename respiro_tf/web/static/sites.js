// The open recording's patient: each of their recordings, and what the model makes of them together.

import * as api from "./api.js";
import {$, element, redraw} from "./dom.js";
import {verdictTags} from "./labels.js";
import {describe} from "./list.js";

const MOST_SHOWN = 24;

export function showSites({items, current}, onOpen) {
  const box = $("#sites"), patient = current?.patient.toLowerCase();
  const own = patient ? [...items.values()].filter(item => item.patient.toLowerCase() === patient) : [];
  box.hidden = own.length < 2;
  if (box.hidden) return;
  redraw(box, [current.key, own.map(item => [item.key, item.reviewed, item.verdict?.probabilities])], () => {
    const pooled = element("span", {className: "tags"});
    const buttons = own.slice(0, MOST_SHOWN).map(item => element(
      "button", {onclick: () => onOpen(item), ariaCurrent: item === current, title: item.name},
      element("span", {}, item.name.split("/").at(-1)), ...describe(item),
    ));
    // A server that is gone has its own notice.
    if (own.every(item => item.verdict)) api.pooled(own.map(item => item.key)).then(({verdict, sites}) => {
      pooled.append("Together, the model says", ...verdictTags(verdict));
      buttons.forEach((button, n) => sites[n] && button.firstChild.prepend(`${sites[n]}: `));
    }, () => {});
    const heading = element("h3", {}, `Patient ${current.patient} has ${own.length} recordings`);
    return [heading, pooled, element("div", {className: "bar"}, ...buttons)];
  });
}
