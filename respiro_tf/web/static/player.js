// Playing a recording or a stretch of it, with a gain.

import {$} from "./dom.js";

const RATE = 8000;

export class Player {
  #context = null;
  #gain = null;
  #sound = null;
  #source = null;
  #position = 0;
  #startedAt = 0;
  #onMove;

  /** `onMove` is called with the position in seconds, and whether it is playing. */
  constructor(onMove) {
    this.#onMove = onMove;
    $("#gain").addEventListener("input", () => this.#setGain());
    this.#setGain();
  }

  get position() {
    const played = this.#source ? this.#context.currentTime - this.#startedAt : 0;
    return Math.min(this.#position + played, this.#sound?.duration ?? 0);
  }

  /** Take a WAV file as a data URI, or nothing. */
  async load(uri) {
    const bytes = uri && Uint8Array.from(atob(uri.split(",")[1]), letter => letter.charCodeAt(0));
    this.#sound = bytes && await new OfflineAudioContext(1, 1, RATE).decodeAudioData(bytes.buffer);
    this.seek(0);
  }

  seek(seconds) {
    const source = this.#source;
    this.#source = null;
    source?.stop();
    this.#position = Math.min(Math.max(seconds, 0), this.#sound?.duration ?? 0);
    this.#follow();
  }

  toggle() {
    if (this.#source) this.seek(this.position);
    else if (this.#sound) this.play(this.#position < this.#sound.duration - 0.05 ? this.#position : 0);
  }

  play(start, end = this.#sound.duration) {
    this.seek(start);
    if (!this.#context) this.#connect();
    const source = this.#source = new AudioBufferSourceNode(this.#context, {buffer: this.#sound});
    source.connect(this.#gain);
    source.addEventListener("ended", () => source === this.#source && this.seek(end));
    source.start(0, this.#position, Math.max(end - this.#position, 0));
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
    $(".gain output").value = `+${decibels} dB`;
    if (this.#gain) this.#gain.gain.value = 10 ** (decibels / 20);
  }

  #follow() {
    const source = this.#source;
    this.#onMove(this.position, Boolean(source));
    if (source) requestAnimationFrame(() => source === this.#source && this.#follow());
  }
}
