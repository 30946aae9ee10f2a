// Keeping the list in step with the served folder, its manifest, and the verdicts as they come.

import * as api from "./api.js";
import {$, counted, element, note, redraw, settings, showNotes} from "./dom.js";
import {learn} from "./labels.js";
import {shown} from "./steps.js";

const POLL_MILLISECONDS = 700, MOST_NAMED = 5;

const button = (text, onclick) => element("button", {onclick}, text);

const some = names => names.slice(0, MOST_NAMED).join(", ") + (names.length > MOST_NAMED ? " and others" : "");

export class Folder {
  #list;
  #on;
  #run = null;
  #heard = 0;
  #reviews = {};
  #silence = null;

  /** `on` has `news(stamp)`, for when anyone else has saved; `restart()`; `verdicts()`; `rule` and `adopt`. */
  constructor(list, on) {
    this.#list = list;
    this.#on = on;
  }

  async readFiles() {
    const {recordings, warnings} = await api.recordings();
    const {items} = this.#list, present = new Set(recordings.map(found => found.key));
    for (const [key, item] of items) if (!item.file && !present.has(key)) items.delete(key);
    for (const found of recordings) if (!items.has(found.key)) items.set(found.key, {...found, reviewed: [], patient: ""});
    this.#list.isRead = true;
    this.#heard = 0;
    showNotes($("#folder-notes"), warnings);
  }

  async readReviews() {
    const found = this.#reviews = await api.reviews(), overwritten = new Set(found.overwritten);
    for (const item of this.#list.items.values()) {
      [item.reviewed, item.patient] = found.files?.[item.key] ?? [[], ""];
      item.isOverwritten = overwritten.has(item.key);
      learn(item.reviewed);
    }
    this.#list.hasFault = Boolean(found.fault);
    shown.stamp = found.stamp;
  }

  /** Ask for news for as long as the page is open. The promise settles with the first answer. */
  async follow() {
    try {
      const since = this.#heard, {run, verdicts, stamp} = await api.news(since), {items} = this.#list;
      if (since === this.#heard) this.#heard += verdicts.length;
      for (const verdict of verdicts) if (items.has(verdict.key)) items.get(verdict.key).verdict = verdict;
      if (verdicts.length) this.#on.verdicts();
      if (run !== (this.#run ?? run)) this.#on.restart();
      else if (stamp !== shown.stamp) this.#on.news(stamp);
      [this.#run, this.#silence] = [run, null];
    } catch (error) {
      this.#silence = error.message;
    }
    this.draw();
    setTimeout(() => this.follow(), POLL_MILLISECONDS);
  }

  /** The notices follow from the present state, so each goes when its cause does. */
  draw() {
    const {fault, overwritten = [], missing = []} = this.#reviews, {current, items} = this.#list;
    const heir = current && !current.file && !current.reviewed.length && current.name;
    redraw($("#notices"), [this.#silence, fault, overwritten, missing, missing.length && heir], () => [
      this.#silence && note(this.#silence),
      fault && note(`Nothing can be saved until the manifest is mended. ${fault}`),
      overwritten.length && note(
        `Another program has changed what you saved in ${settings.manifest} for ${counted(overwritten.length, "recording")}: `,
        `${some(overwritten.map(key => items.get(key)?.name))}. `,
        button("Put my corrections back", () => this.#on.rule(overwritten, true)),
        button("Keep the manifest's", () => this.#on.rule(overwritten, false)),
      ),
      missing.length && note(
        `${settings.manifest} has labels for ${counted(missing.length, "missing file")}: ${some(missing)}. `,
        ...heir ? this.#offer(missing, current) : ["If one was renamed, open it to give it its labels."],
      ),
    ].filter(Boolean));
  }

  #offer(missing, heir) {
    const choice = element("select", {ariaLabel: "Missing file"}, ...missing.map(name => new Option(name, name)));
    return ["If it was renamed: ", choice, button(`Give its labels to ${heir.name}`, () => this.#on.adopt(heir, choice.value))];
  }
}
