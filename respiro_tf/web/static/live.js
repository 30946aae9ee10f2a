// What the page shows while it records: a scrolling spectrogram, a detector's events, and warnings.

import * as api from "./api.js";
import {$, element, place, settings, showNotes} from "./dom.js";
import {tag} from "./labels.js";

const SHOWN_SECONDS = 15, WINDOW_SECONDS = 0.04, RANGE_DB = 60, LEAST_TOP_DB = -70;
// A warning of level is about the last second, and one of talk about the last three.
const LEVEL_SECONDS = 1, TALK_SECONDS = 3, SILENT_PEAK = 4 / 2 ** 15, FULL_SCALE = 0.99;
const SILENT = "No sound is coming in. Check that the stethoscope is chosen, switched on and not muted.";
const CLIPPED = "The sound is clipped, which can pass for crackles. Lower the input gain.";
const TALK = "A voice, a cough or handling covers the breathing. Keep quiet and still.";

export class Live {
  #canvas = $("#live canvas");
  #pen = this.#canvas.getContext("2d");
  #analyser;
  #stream;
  #unsent = [];
  #isSending = false;
  #heard = {duration: 0, events: [], interference: []};
  #failure = null;
  #seconds = 0;
  #columns = 0;
  #top = LEAST_TOP_DB;
  #lastSound = 0;
  #lastClipped = -Infinity;

  /** `source` is the microphone's audio node. */
  constructor(source) {
    const {context} = source, fftSize = 2 ** Math.round(Math.log2(WINDOW_SECONDS * context.sampleRate));
    this.#analyser = source.connect(new AnalyserNode(context, {fftSize, smoothingTimeConstant: 0}));
    this.#canvas.height = Math.min(Math.round(settings.topHz * fftSize / context.sampleRate), fftSize / 2);
    this.#stream = settings.isDetector ? api.openStream(context.sampleRate) : null;
    this.#stream?.catch(() => {});  // It is told with the first samples.
    $("#live").hidden = false;
  }

  /** Take the newest blocks, of about 50 ms in all, and the length so far. Returns their peak. */
  hear(blocks, seconds) {
    const samples = blocks.flatMap(block => [...block]), high = Math.max(...samples), low = Math.min(...samples);
    const peak = Math.max(high, -low);
    this.#seconds = seconds;
    if (high - low > SILENT_PEAK) this.#lastSound = seconds;
    if (peak >= FULL_SCALE) this.#lastClipped = seconds;
    if (this.#stream && !this.#failure) this.#unsent.push(...blocks);
    this.#paint();
    this.#draw();
    return peak;
  }

  /** Ask the detector about what has come since it last answered. The recording goes on whatever it says. */
  async ask() {
    if (this.#isSending || !this.#unsent.length) return;
    this.#isSending = true;
    try {
      this.#heard = await api.pushStream(await this.#stream, this.#unsent.splice(0));
    } catch (error) {
      [this.#failure, this.#unsent] = [`The recording goes on, but its events are not shown. ${error.message}`, []];
    }
    this.#isSending = false;
  }

  close() {
    $("#live").hidden = true;
    this.#stream?.then(api.closeStream).catch(() => {});  // The server drops it by itself in time.
  }

  #paint() {
    const {width, height} = this.#canvas, levels = new Float32Array(height), column = new ImageData(1, height);
    const due = Math.round(this.#seconds / SHOWN_SECONDS * width) - this.#columns;
    this.#analyser.getFloatFrequencyData(levels);
    this.#top = Math.max(this.#top - 0.1, LEAST_TOP_DB, ...levels);
    levels.forEach((level, row) => {
      const shade = Math.round(255 * Math.max(1 + (level - this.#top) / RANGE_DB, 0));
      column.data.set([...settings.palette[shade], 255], 4 * (height - 1 - row));
    });
    this.#pen.drawImage(this.#canvas, -due, 0);
    for (let x = width - due; x < width; x += 1) this.#pen.putImageData(column, x, 0);
    this.#columns += due;
  }

  #draw() {
    const now = this.#seconds, shown = {start: now - SHOWN_SECONDS, end: now};
    const {duration, events, interference, reason} = this.#heard, inSight = span => span.end > shown.start;
    $("#live .track").replaceChildren(...events.filter(inSight).map(event => place(tag(event.label), event, shown)));
    $("#live .covered").replaceChildren(...interference.filter(inSight).map(span => place(element("div"), span, shown)));
    const isSilent = now - this.#lastSound > LEVEL_SECONDS;
    const isCovered = interference.some(span => span.end > duration - TALK_SECONDS);
    showNotes($("#live .warnings"), [
      isSilent && SILENT,
      now - this.#lastClipped < LEVEL_SECONDS && CLIPPED,
      this.#failure ?? (!isSilent && (isCovered ? TALK : reason)),
    ].filter(Boolean));
  }
}
