// Keeping the list in step with the served folder, and with the verdicts as they come.

import * as api from "./api.js";
import {$, element, showNotes} from "./dom.js";
import {learn} from "./labels.js";

const POLL_MILLISECONDS = 700;

export class Folder {
  #list;
  #heard = 0;
  #timer = null;

  constructor(list) {
    this.#list = list;
  }

  async refresh() {
    const {recordings, patients, warnings} = await api.recordings();
    const {items} = this.#list, present = new Set(recordings.map(found => found.key));
    for (const [key, item] of items) if (!item.file && !present.has(key)) items.delete(key);
    for (const found of recordings) {
      items.set(found.key, Object.assign(items.get(found.key) ?? {}, found));
      learn(found.reviewed);
    }
    $("#patients").replaceChildren(...patients.map(value => element("option", {value})));
    showNotes($("#folder-notes"), warnings);
    this.#heard = 0;  // The server may have been started anew.
    await this.#poll();
  }

  async #poll() {
    const since = this.#heard, {items} = this.#list, verdicts = await api.verdicts(since);
    this.#heard = since + verdicts.length;
    for (const verdict of verdicts) if (items.has(verdict.key)) items.get(verdict.key).verdict = verdict;
    this.#list.update();
    clearTimeout(this.#timer);
    if ([...items.values()].some(item => !item.file && !item.verdict)) {
      // A server that is gone is told of at the user's next step.
      this.#timer = setTimeout(() => this.#poll().catch(() => {}), POLL_MILLISECONDS);
    }
  }
}
