// One recording's marks: the model's guesses until they are reviewed, and then what the manifest holds.

import * as api from "./api.js";
import {NORMAL, labels, learn} from "./labels.js";
import {between, inOrder, isWhole, moved, settled, whole} from "./marks.js";

function whyLocked({entry, seconds, review}) {
  if (seconds < entry.duration) return `Only the first ${seconds / 60} minutes are shown. Split it to label it.`;
  if (review?.channels.length > 1) return "The manifest labels its channels apart, so it cannot be changed here.";
  return null;
}

/** Each change is saved before its promise settles. They must not overlap. */
export class Review {
  selected = null;
  #saved;
  #guesses;

  constructor(item, view) {
    const {events, label, reason} = view.entry;
    this.item = item;
    this.view = view;
    this.lock = whyLocked(view);
    this.isEditable = Boolean(view.review && view.sound && !this.lock);
    this.newLabel = labels[1] ?? NORMAL;
    this.#guesses = events.length || reason || label === NORMAL ? events : [whole(label)];
    this.#take(view.review ?? {marks: [], patient: ""});
  }

  get isReviewed() {
    return this.#saved.marks.length > 0;
  }

  get patient() {
    return this.#saved.patient;
  }

  get canUndo() {
    return this.#saved.can_undo;
  }

  /** Of a recording that the model refused, there is no guess to accept. */
  get canAccept() {
    return this.isReviewed || !this.view.entry.reason;
  }

  async accept() {
    if (!this.isReviewed) await this.#mark(this.marks);
  }

  markNormal() {
    return this.#mark([whole(NORMAL)]);
  }

  add(from, to) {
    const mark = between(from, to, this.newLabel, this.view.seconds);
    // A guess about the whole recording gives way to events. The user's own label stays.
    return this.#mark([...this.marks.filter(other => this.isReviewed || !isWhole(other)), mark], mark);
  }

  move(index, part, shift) {
    return this.#replace(index, moved(this.marks[index], part, shift, this.view.seconds));
  }

  relabel(index, label) {
    if (label !== NORMAL) this.newLabel = label;
    return this.#replace(index, {...this.marks[index], label});
  }

  remove(index) {
    return this.#mark(this.marks.toSpliced(index, 1));
  }

  /** A name alone reviews nothing, so the guesses stay out of the manifest. */
  async name(patient) {
    if (patient !== this.patient) await this.#save({patient});
  }

  withdraw() {
    this.selected = null;
    return this.#save({marks: []});
  }

  undo() {
    this.selected = null;
    return this.#send(api.undo(this.item.key, this.#saved.version));
  }

  /** Take in what another tab has saved, and return whether there was any. */
  async reload() {
    const saved = await api.review(this.item.key), isNews = saved.version !== this.#saved.version;
    if (isNews) this.selected = null;
    this.#take(saved);
    return isNews;
  }

  async #replace(index, mark) {
    this.selected = index;
    const isSame = ["start", "end", "label"].every(field => mark[field] === this.marks[index][field]);
    if (!isSame) await this.#mark(this.marks.with(index, mark), mark);
  }

  async #mark(wanted, chosen) {
    const marks = settled(wanted);
    await this.#save({marks});
    this.selected = marks.includes(chosen) ? marks.indexOf(chosen) : null;
  }

  #save(changes) {
    const {version, marks, patient} = this.#saved;
    return this.#send(api.change(this.item.key, {version, marks, patient, ...changes}));
  }

  async #send(request) {
    try {
      this.#take(await request);
    } catch (error) {
      const isNews = await this.reload().catch(() => false);
      throw new Error(`Not saved. ${error.message}${isNews ? " They are shown now; make your change again." : ""}`);
    }
  }

  #take(saved) {
    this.#saved = saved;
    this.marks = inOrder(this.isReviewed ? saved.marks : this.#guesses);
    this.item.reviewed = [...new Set(saved.marks.map(mark => mark.label))];
    learn(this.item.reviewed);
  }
}
