// One recording's marks: the model's guesses until they are reviewed, and then what the manifest holds.

import * as api from "./api.js";
import {NORMAL, UNUSABLE, labels, learn} from "./labels.js";
import {between, identified, inOrder, isSound, isWhole, moved, settled, whole} from "./marks.js";
import {saved, shown} from "./steps.js";

const NOTHING = {marks: [], labels: [], patient: "", channels: []};

const content = mark => JSON.stringify([mark.start, mark.end, mark.label]);

/** Each change is saved before its promise settles. They must not overlap. */
export class Review {
  selected = null;
  #saved = NOTHING;
  #guesses;

  /** `view` has the model's `entry`, and is also the first `part` of the picture and the sound. */
  constructor(item, view) {
    const {events, label, reason, duration} = view.entry;
    Object.assign(this, {item, view, seconds: duration, part: view.sound ? view : null, newLabel: labels[1] ?? NORMAL});
    this.#guesses = events.length || reason || label === NORMAL ? events.map(identified) : [whole(label)];
    this.#take(view.review ?? NOTHING);
  }

  get isReviewed() {
    return this.#saved.marks.length > 0;
  }

  get isUnusable() {
    return this.#saved.marks.some(mark => isWhole(mark) && mark.label === UNUSABLE);
  }

  /** Why the labels cannot be changed here, if so. */
  get lock() {
    if (this.#saved.fault) return "Its labels cannot be shown or changed until the manifest can be read.";
    return this.#saved.channels.length > 1 ? "The manifest labels its channels apart, so it cannot be changed here." : null;
  }

  get isEditable() {
    return Boolean(this.view.review) && !this.lock;
  }

  /** Of a recording that the model refused, there is no guess to accept. */
  get canAccept() {
    return this.isReviewed || !this.view.entry.reason;
  }

  find(id) {
    const found = this.marks.find(mark => mark.id === id);
    if (!found) throw new Error("That event is no longer there, so nothing was changed.");
    return found;
  }

  async accept() {
    if (!this.isReviewed) await this.#mark(this.marks);
  }

  /** Breaths and interference stay, and so do the edges of breathing cycles. */
  markNormal() {
    const kept = this.marks.filter(mark => mark.tier !== "sound" && !(isWhole(mark) && mark.label === UNUSABLE));
    return this.#mark([whole(NORMAL), ...kept.map(mark => isSound(mark) ? {...mark, label: NORMAL} : mark)]);
  }

  /** The user's own labels stay, so that taking the mark off again loses nothing. */
  toggleUnusable() {
    const own = this.#saved.marks.filter(mark => !(isWhole(mark) && mark.label === UNUSABLE));
    return this.#save(this.isUnusable ? own : [whole(UNUSABLE), ...own]);
  }

  add(from, to) {
    const mark = between(from, to, this.newLabel, this.seconds);
    // A guess about the whole recording gives way to events. The user's own label stays.
    return this.#mark([...this.marks.filter(other => this.isReviewed || !isWhole(other)), mark], mark.id);
  }

  move(id, part, shift) {
    return this.#replace(moved(this.find(id), part, shift, this.seconds));
  }

  /** Typed times are saved as they are or refused, and never bent to fit. */
  async retime(id, times) {
    if (Object.values(times).some(Number.isNaN)) throw new Error("Not saved. A time must be a number of seconds.");
    await this.#replace({...this.find(id), ...times});
  }

  relabel(id, label) {
    if (![NORMAL, UNUSABLE].includes(label)) this.newLabel = label;
    return this.#replace({...this.find(id), label});
  }

  /** Without its `unusable`, a recording that has no other label is not reviewed, and not normal. */
  remove(id) {
    const gone = this.find(id), left = this.marks.filter(mark => mark !== gone);
    return isSound(gone) ? this.#mark(left) : this.#save(left);
  }

  withdraw() {
    return this.#save([]);
  }

  /** Take in what others have saved, and return whether the marks have changed. Those that have not keep their ids. */
  async reload() {
    const found = await api.review(this.item.key), before = this.#saved;
    const same = Map.groupBy(before.marks, content);
    this.#take(found, mark => same.get(content(mark))?.shift()?.id);
    return !before.fault && !found.fault && String(before.marks.map(content)) !== String(found.marks.map(content));
  }

  async #replace(mark) {
    this.selected = mark.id;
    if (content(mark) === content(this.find(mark.id))) return;
    await this.#mark(this.marks.map(other => other.id === mark.id ? mark : other), mark.id);
  }

  #mark(wanted, chosen) {
    return this.#save(settled(wanted), chosen);
  }

  async #save(marks, chosen = null) {
    const {version, patient} = this.#saved, {key} = this.item;
    const rows = marks.map(({start, end, label, row}) => ({start, end, label, row}));
    const {review, stamps} = await saved(api.change(key, {version, patient, marks: rows}), key);
    // The rest of the list is as it was, unless this has settled whose labels stay.
    if (shown.stamp === stamps[0] && !this.item.isOverwritten) shown.stamp = stamps[1];
    this.selected = chosen;
    this.#take(review, mark => marks[mark.row].id);
  }

  #take(found, idOf = () => null) {
    const marks = (found.marks ?? []).map(mark => {
      const id = idOf(mark);
      return id ? {...mark, id} : identified(mark);
    });
    this.#saved = {...NOTHING, ...found, marks};
    this.marks = inOrder(this.isReviewed ? marks : this.#guesses);
    if (!this.marks.some(mark => mark.id === this.selected)) this.selected = null;
    Object.assign(this.item, {reviewed: this.#saved.labels, patient: this.#saved.patient});
    learn(marks.map(mark => mark.label));
  }
}
