// Joins the parts of the page, and says what each command does.

import * as api from "./api.js";
import {showReview, showVerdict} from "./card.js";
import {$, settings, tell} from "./dom.js";
import {Folder} from "./folder.js";
import {bindKeys} from "./keys.js";
import {labels} from "./labels.js";
import {List} from "./list.js";
import {Player} from "./player.js";
import {isWaiting, makeQueue} from "./queue.js";
import {Recorder} from "./recorder.js";
import {Review} from "./review.js";
import {Stage} from "./stage.js";
import {Table} from "./table.js";
import {bindUploads} from "./uploads.js";

const NUDGE_SECONDS = 0.05, SEEK_SECONDS = 0.25, NEW_EVENT_SECONDS = 0.5;

let review = null, lastChanged = null, uploads = 0;

const queued = makeQueue(draw);

const withSound = step => queued((...values) => review?.view.sound && step(...values));

const editing = step => queued(async (...values) => {
  if (!review?.isEditable) return;
  const edited = review;
  await step(...values);
  if (edited.canUndo) lastChanged = edited.item;
});

const onSelected = step => editing((...values) => review.selected !== null && step(review.selected, ...values));

function draw() {
  list.update();
  $("#recording").ariaBusy = false;
  if (!review) return;
  showReview(review, {canUndo: review.canUndo || (lastChanged && lastChanged !== review.item)});
  table.draw(review);
  stage.draw(review);
}

async function open(item) {
  if (!item) return;
  $("#recording").ariaBusy = true;
  const view = await api.view(item);
  await player.load(view.sound);
  review = new Review(item, view);
  item.verdict = view.entry;
  list.current = item;
  history.replaceState(null, "", item.file ? "/" : `#${item.key}`);
  showVerdict(review);
  if (view.sound) stage.show(view);
  player.seek(0);
}

async function addFiles(files, details = {}) {
  const items = files.map(file => ({key: `upload-${uploads += 1}`, name: file.name, reviewed: [], file, ...details}));
  for (const item of items) list.items.set(item.key, item);
  tell(null);
  await queued(open)(items[0]);
  for (const item of items) {
    item.verdict ??= await api.predict(item.file).catch(error => {
      tell(error.message);
      return {label: "unusable", probabilities: {}};
    });
    list.update();
  }
}

function pick(index) {
  const mark = review.marks[index];
  if (!mark) return;
  review.selected = index;
  player.play(mark.start ?? 0, mark.end ?? undefined);
}

const edits = {
  pick: withSound(pick),
  seek: withSound(seconds => {
    review.selected = null;
    player.play(seconds);
  }),
  add: editing((from, to) => review.add(from, to)),
  move: editing((index, part, shift) => review.move(index, part, shift)),
  relabel: editing((index, label) => review.relabel(index, label)),
  remove: editing(index => review.remove(index)),
};

const commands = {
  play: withSound(() => player.toggle()),
  zoomIn: withSound(() => stage.zoom(2)),
  zoomOut: withSound(() => stage.zoom(0.5)),
  step: queued(step => open(list.neighbour(step))),
  select: withSound(step => {
    const count = review.marks.length;
    pick(review.selected === null ? (step < 0 ? count - 1 : 0) : (review.selected + step + count) % count);
  }),
  deselect: queued(() => {
    tell(null);
    if (review) review.selected = null;
  }),
  nudge: withSound(async (part, direction) => {
    if (review.selected === null || !review.isEditable) return player.seek(player.position + direction * SEEK_SECONDS);
    await review.move(review.selected, part, direction * NUDGE_SECONDS);
    lastChanged = review.item;
  }),
  label: onSelected((index, n) => n < labels.length && review.relabel(index, labels[n])),
  remove: onSelected(index => review.remove(index)),
  add: editing(() => review.add(player.position, player.position + NEW_EVENT_SECONDS)),
  markNormal: editing(() => review.markNormal()),
  withdraw: editing(() => review.withdraw()),
  patient: () => $("#patient").select(),
  name: editing((shown, patient) => shown.name(patient)),
  accept: queued(async () => {
    if (!review?.view.review) return;
    if (review.isEditable && review.canAccept) await review.accept();
    if (review.canUndo) lastChanged = review.item;
    const next = list.nextToReview();
    $("#training").open ||= !next;
    await open(next);
  }),
  undo: queued(async () => {
    if (!review?.canUndo && lastChanged) await open(lastChanged);  // Such as after an Enter too many.
    lastChanged = null;
    if (review?.canUndo) await review.undo();
  }),
};

const list = new List(queued(open)), folder = new Folder(list);
const stage = new Stage(edits), table = new Table(edits);
const player = new Player((seconds, isPlaying) => {
  const text = isPlaying ? "Pause" : "Play";
  if ($("#play").textContent !== text) $("#play").textContent = text;
  $("#clock").textContent = `${seconds.toFixed(1)} s`;
  stage.setPlayhead(seconds);
});

new Recorder(file => addFiles([file], {address: URL.createObjectURL(file)}));
bindUploads(addFiles);
bindKeys(commands);
for (const button of document.querySelectorAll("[data-command]")) {
  button.addEventListener("click", () => commands[button.dataset.command]());
}
$("#patient").addEventListener("change", ({target}) => commands.name(target.review, target.value.trim()));
$("#alert button").addEventListener("click", () => tell(null));
addEventListener("beforeunload", event => isWaiting() && review?.isEditable && event.preventDefault());

if (settings.manifest) {
  queued(async () => {
    await folder.refresh();
    await open(list.items.get(location.hash.slice(1)) ?? list.nextToReview() ?? list.neighbour(1));
  })();
  // Files may have been added, or labels changed, while the user was elsewhere.
  addEventListener("focus", queued(() => folder.refresh()));
}
