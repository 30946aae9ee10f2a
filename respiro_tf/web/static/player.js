// Playing a recording or a stretch of it, with a gain. Times count from the recording's start, whichever part is held.

import {$} from "./dom.js";

const RATE = 8000, NO_PART = {start: 0, end: 0};

export class Player {
  #context = null;
  #gain = null;
  #part = NO_PART;
  #sound = null;
  #source = null;
  #position = 0;
  #startedAt = 0;
  #on;

  /** `on` has `move(seconds, isPlaying)`, and `runOut(from, to)` for what is left to play beyond the part. */
  constructor(on) {
    this.#on = on;
    $("#gain").addEventListener("input", () => this.#setGain());
    this.#setGain();
  }

  get isPlaying() {
    return Boolean(this.#source);
  }

  get position() {
    const played = this.#source ? this.#context.currentTime - this.#startedAt : 0;
    return Math.min(this.#position + played, this.#part.end);
  }

  /** Take a part, whose `sound` is a WAV file as a data URI; or nothing. */
  async load(part) {
    const bytes = part && Uint8Array.from(atob(part.sound.split(",")[1]), letter => letter.charCodeAt(0));
    this.#sound = bytes && await new OfflineAudioContext(1, 1, RATE).decodeAudioData(bytes.buffer);
    this.#part = part ?? NO_PART;
    this.seek(0);
  }

  seek(seconds) {
    const source = this.#source;
    this.#source = null;
    source?.stop();
    this.#position = Math.min(Math.max(seconds, this.#part.start), this.#part.end);
    this.#follow();
  }

  play(start, end) {
    this.seek(start);
    if (!this.#context) this.#connect();
    const source = this.#source = new AudioBufferSourceNode(this.#context, {buffer: this.#sound});
    const last = Math.min(end, this.#part.end);
    source.connect(this.#gain);
    source.addEventListener("ended", () => {
      if (source !== this.#source) return;
      this.seek(last);
      if (end - last > 1 / RATE) this.#on.runOut(last, end);
    });
    source.start(0, this.#position - this.#part.start, Math.max(last - this.#position, 0));
    this.#startedAt = this.#context.currentTime;
    this.#follow();
  }

  /** A browser starts sound only after a click or a key. The limiter keeps a knock from hurting at a high gain. */
  #connect() {
    this.#context = new AudioContext();
    this.#gain = new GainNode(this.#context);
    const limiter = new DynamicsCompressorNode(this.#context, {threshold: -3, knee: 0, ratio: 20, attack: 0.001});
    this.#gain.connect(limiter).connect(this.#context.destination);
    this.#setGain();
  }

  #setGain() {
    const decibels = $("#gain").valueAsNumber;
    $("#gain + output").value = `+${decibels} dB`;
    if (this.#gain) this.#gain.gain.value = 10 ** (decibels / 20);
  }

  #follow() {
    const source = this.#source;
    this.#on.move(this.position, Boolean(source));
    if (source) requestAnimationFrame(() => source === this.#source && this.#follow());
  }
}
