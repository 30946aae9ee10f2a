// Joins the parts of the page, and says what each command does.

import * as api from "./api.js";
import {showItem, showReview} from "./card.js";
import {Course} from "./course.js";
import {$, clock, element, settings, tell} from "./dom.js";
import {Folder} from "./folder.js";
import {forget, keptFiles} from "./kept.js";
import {bindKeys} from "./keys.js";
import {labels} from "./labels.js";
import {List} from "./list.js";
import {isWhole} from "./marks.js";
import {Player} from "./player.js";
import {isWaiting, makeQueue} from "./queue.js";
import {Recorder} from "./recorder.js";
import {Review} from "./review.js";
import {showSites} from "./sites.js";
import {Stage} from "./stage.js";
import {lastStep, saved, shown, undoStep} from "./steps.js";
import {Table} from "./table.js";
import {bindUploads} from "./uploads.js";

const NUDGE_SECONDS = 0.05, SEEK_SECONDS = 0.25, NEW_EVENT_SECONDS = 0.5, LEAD_SECONDS = 2, BAND_STEP_HZ = 200;

let review = null, uploads = 0;

// After any failure the page reads everything again, so that what it shows is what is saved.
const queued = makeQueue({after: draw, recover: async () => settings.manifest && readFolder()});

const withSound = step => queued((...values) => review?.part && step(...values));

const editing = step => queued((...values) => review?.isEditable && step(...values));

const onSelected = step => editing((...values) => review.selected !== null && step(review.selected, ...values));

/** A step that returns whether it has brought in another's changes. The steps given before those were seen are dropped. */
const watchful = (step, options) => queued(async (...values) => {
  if (await step(...values)) throw new Error("Another tab or program has changed this recording's labels. They are shown now.");
}, options);

const catchingUp = step => watchful(step, {isUsers: false});

function draw() {
  list.update();
  folder.draw();
  $("#recording").ariaBusy = false;
  showItem(list.current, review);
  if (!review) return;
  showReview(review, {canUndo: lastStep()});
  showSites(list, queued(open));
  table.draw(review);
  course.draw(review);
  if (review.part) stage.draw(review);
}

/** Returns whether the open recording's marks have changed. */
async function readReviews() {
  await folder.readReviews();
  return review?.view.review && list.items.has(review.item.key) && review.reload();
}

async function readFolder() {
  await folder.readFiles();
  if (list.current && !list.items.has(list.current.key)) await close();
  return readReviews();
}

async function close() {
  await player.load(null);
  review = list.current = null;
}

/** A failure is the request's and not the recording's, so it is no verdict, and can be tried again. */
async function open(item) {
  if (!item) return;
  $("#recording").ariaBusy = true;
  history.replaceState(null, "", item.file ? "/" : `#${item.key}`);
  try {
    const view = await api.view(item), opened = new Review(item, view);
    await player.load(opened.part);
    [review, item.verdict, item.failure] = [opened, view.entry, null];
  } catch (error) {
    await close();
    item.failure = error.message;
  }
  list.current = item;
}

function listFile(file, details) {
  const item = {key: `upload-${uploads += 1}`, name: file.name, reviewed: [], patient: "", file, ...details};
  list.items.set(item.key, item);
  return item;
}

async function addFiles(files, {isRecorded = false, stored, opens = true} = {}) {
  const items = files.map(file => listFile(file, isRecorded && {address: URL.createObjectURL(file), stored}));
  if (opens) await queued(open, {isUsers: false})(items[0]);
  for (const item of items.filter(({failure}) => !failure)) {
    item.verdict ??= await api.predict(item.file).catch(error => void (item.failure = error.message));
    list.update();
  }
}

/** Have the part on the stage that holds a time, and the stretch to `end` too if that fits. */
async function reach(start, end = start, lead = LEAD_SECONDS) {
  const {part, seconds, item} = review, fits = end - start < part.end - part.start - 2 * lead;
  const isHeld = start >= part.start && (part.end >= seconds || (fits ? end : start) < part.end);
  if (!isHeld) await showPart(await api.part(item, Math.floor(start - lead), seconds));
}

async function showPart(part) {
  await player.load(part);
  review.part = part;
}

async function play(start, end = review.seconds) {
  await reach(start, end < review.seconds ? end : start);
  player.play(start, end);
}

async function go(seconds) {
  await reach(seconds);
  player.seek(seconds);
}

function pick(id) {
  const {start, end} = review.find(review.selected = id);
  return play(start ?? review.part.start, end ?? review.seconds);
}

async function changeMany(request, key) {
  await saved(request, key);
  return readReviews();
}

async function download(items, choice) {
  const kind = choice.value;
  Object.assign(choice, {value: "", disabled: true});
  try {
    const file = await api.download(kind, items), href = URL.createObjectURL(file);
    element("a", {href, download: file.name}).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (error) {
    tell(error.message);
  }
  choice.disabled = false;
}

const edits = {
  pick: withSound(pick),
  seek: withSound(seconds => {
    review.selected = null;
    return play(seconds);
  }),
  add: editing((from, to) => review.add(from, to)),
  move: editing((id, part, shift) => review.move(id, part, shift)),
  retime: editing(async (id, times) => {
    await review.retime(id, times);
    await reach(review.find(id).start);
  }),
  relabel: editing((id, label) => review.relabel(id, label)),
  remove: editing(id => review.remove(id)),
};

const commands = {
  play: withSound(() => {
    if (player.isPlaying) return player.seek(player.position);
    return play(player.position < review.seconds - 0.05 ? player.position : 0);
  }),
  zoomIn: withSound(() => stage.zoom(2)),
  zoomOut: withSound(() => stage.zoom(0.5)),
  zoomBand: withSound(direction => stage.zoomBand(direction * BAND_STEP_HZ)),
  turn: withSound(async direction => {
    const {part: {start, end}, item, seconds} = review;
    await showPart(await api.part(item, Math.round(start + direction * (end - start)), seconds));
  }),
  step: queued(step => open(list.neighbour(step))),
  retry: queued(() => open(list.current)),
  select: withSound(step => {
    const {marks, part, selected} = review, index = marks.findIndex(mark => mark.id === selected);
    const near = step < 0
      ? marks.findLastIndex(mark => mark.start < part.end)
      : Math.max(marks.findIndex(mark => isWhole(mark) || mark.end > part.start), 0);
    return marks.length && pick(marks.at(index < 0 ? near : (index + step) % marks.length).id);
  }),
  deselect: queued(() => {
    tell(null);
    if (review) review.selected = null;
  }),
  nudge: withSound((part, direction) => {
    if (review.selected === null || !review.isEditable) return go(Math.max(player.position + direction * SEEK_SECONDS, 0));
    return review.move(review.selected, part, direction * NUDGE_SECONDS);
  }),
  label: onSelected((id, n) => n < labels.length && review.relabel(id, labels[n])),
  remove: onSelected(id => review.remove(id)),
  add: editing(() => review.part && review.add(player.position, player.position + NEW_EVENT_SECONDS)),
  markNormal: editing(() => review.part && review.markNormal()),
  markUnusable: editing(() => review.toggleUnusable()),
  withdraw: editing(() => review.withdraw()),
  patient: () => $("#patient").select(),
  name: watchful((item, patient) => changeMany(api.name([item], patient), item.key)),
  nameListed: queued(async () => {
    const patient = $("#their-patient").value.trim();
    if (!patient) return tell("Type the patient's name first.");
    await changeMany(api.name(list.shown.filter(item => !item.file), patient));
    $("#their-patient").value = "";
  }),
  accept: queued(async () => {
    if (!review?.view.review) return;
    if (review.isEditable && review.canAccept) await review.accept();
    list.update();
    const next = list.nextToReview();
    $("#training").open ||= !next;
    await open(next);
  }),
  undo: queued(async () => {
    if (!lastStep()) return;
    const item = list.items.get(lastStep().key);
    if (item !== list.current) await open(item);  // So that the user sees what is undone.
    await undoStep();
    await readReviews();
  }),
  record: () => recorder.toggle(),
  discard: queued(async () => {
    const item = list.current;
    if (!confirm(`Discard ${item.name}? Unless you have saved it, it is lost.`)) return;
    await item.stored;
    await forget(item.name);
    list.items.delete(item.key);
    await close();
  }),
};

const list = new List(queued(open)), stage = new Stage(edits), table = new Table(edits), course = new Course(withSound(go));
const folder = new Folder(list, {
  news: catchingUp(stamp => stamp !== shown.stamp && readReviews()),
  restart: catchingUp(readFolder),
  verdicts: () => {
    list.update({isBackground: true});
    showSites(list, queued(open));
  },
  rule: queued((keys, keepOurs) => changeMany(api.rule(keys, keepOurs))),
  adopt: queued((item, name) => changeMany(api.adopt(item.key, name), item.key)),
});
const player = new Player({
  move: (seconds, isPlaying) => {
    const text = isPlaying ? "Pause" : "Play";
    if ($("#play").textContent !== text) $("#play").textContent = text;
    $("#clock").textContent = clock(seconds, 1);
    stage.setPlayhead(seconds);
  },
  runOut: withSound((from, to) => from === review.part.end && !player.isPlaying && play(from, to)),
});
const recorder = new Recorder((file, stored) => addFiles([file], {isRecorded: true, stored}));

bindUploads(files => {
  tell(null);
  addFiles(files);
});
bindKeys(commands);
for (const button of document.querySelectorAll("[data-command]")) {
  button.addEventListener("click", () => commands[button.dataset.command](Number(button.dataset.value)));
}
$("#patient").addEventListener("change", ({target}) => commands.name(target.item, target.defaultValue = target.value.trim()));
$("#download-open").addEventListener("change", ({target}) => download([list.current], target));
$("#download-listed").addEventListener("change", ({target}) => download(list.shown, target));
$("#alert button").addEventListener("click", () => tell(null));
addEventListener("beforeunload", event => {
  if (recorder.isRecording || table.isBeingTyped || (isWaiting() && review?.isEditable)) event.preventDefault();
});
addEventListener("pagehide", () => {
  const {item, value, defaultValue} = $("#patient");
  if (value.trim() !== defaultValue) api.name([item], value, {keepalive: true});
});

queued(async () => {
  const kept = await keptFiles().catch(() => []);  // A browser that stores nothing has kept nothing.
  addFiles(kept, {isRecorded: true, opens: !settings.manifest});
  if (!settings.manifest) return;
  // Files may have been added or renamed while the user was elsewhere.
  addEventListener("focus", catchingUp(readFolder));
  await readFolder().finally(() => folder.follow());
  list.update();
  await open(list.items.get(location.hash.slice(1)) ?? list.nextToReview() ?? list.neighbour(1));
})();
