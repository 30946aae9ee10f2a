// Recording from a microphone or a USB stethoscope.

import {$, settings, tell} from "./dom.js";
import {keeper} from "./kept.js";
import {Live} from "./live.js";
import {wavFile} from "./wav.js";

// The picture moves on with each piece, and so many pieces at a time are stored and analysed.
const PIECE_SECONDS = 0.05, PIECES_AT_ONCE = 8;
// These are made for speech, and take a breath for noise.
const UNPROCESSED = {echoCancellation: false, noiseSuppression: false, autoGainControl: false};
const PROCESSED = "This browser filters the microphone for speech, which removes lung sounds. Use another.";
const CAUSES = {
  NotAllowedError: "The browser may not use the microphone. Allow it beside the address, and try again.",
  NotFoundError: "No microphone was found. Plug the stethoscope in, and try again.",
  NotReadableError: "The microphone cannot be opened. Close other programs that use it.",
  OverconstrainedError: "That microphone is gone. Plug it in again, or choose another.",
  AbortError: "Recording cannot start. Check that `respiro serve` is running, and that the microphone is plugged in.",
};

function fileName() {
  const local = new Date(Date.now() - 60_000 * new Date().getTimezoneOffset());
  return `recording-${local.toISOString().slice(0, 19).replace("T", "-").replaceAll(":", "")}.wav`;
}

export class Recorder {
  #button = $("#record");
  #choice = $("#microphone");
  #stop = null;
  #isStarting = false;
  #onFile;

  constructor(onFile) {
    this.#onFile = onFile;
    this.#button.addEventListener("click", () => this.toggle());
    this.#choice.addEventListener("change", () => {
      if (!this.#stop) return;
      this.#stop();
      this.#start();
    });
    navigator.mediaDevices.addEventListener("devicechange", () => this.#listDevices());
    this.#listDevices();
  }

  get isRecording() {
    return Boolean(this.#stop);
  }

  /** The button is never disabled, since it would lose the keyboard's focus. */
  toggle() {
    if (this.#stop) this.#stop();
    else if (!this.#isStarting) this.#start();
  }

  async #start() {
    this.#isStarting = true;
    let stream;
    try {
      const deviceId = this.#choice.value ? {exact: this.#choice.value} : undefined;
      stream = await navigator.mediaDevices.getUserMedia({audio: {...UNPROCESSED, deviceId}});
      const found = stream.getAudioTracks()[0].getSettings();
      tell(Object.keys(UNPROCESSED).some(name => found[name]) ? PROCESSED : null);
      await this.#listDevices(found.deviceId);
      await this.#capture(stream);
    } catch (error) {
      for (const track of stream?.getTracks() ?? []) track.stop();
      tell(CAUSES[error.name] ?? `Recording failed: ${error.message}`);
    }
    this.#isStarting = false;
  }

  async #capture(stream) {
    const context = new AudioContext(), rate = context.sampleRate, blocks = [], [track] = stream.getAudioTracks();
    await context.audioWorklet.addModule("/static/capture.js");
    const capture = new AudioWorkletNode(context, "capture", {channelCount: 1, channelCountMode: "explicit"});
    const source = context.createMediaStreamSource(stream), live = new Live(source), name = fileName();
    const ending = Promise.withResolvers(), keep = keeper(name, rate, ending.promise);
    let samples = 0, level = 0, pieces = 0, heard = 0, kept = 0;
    const store = () => keep(blocks.slice(kept, kept = blocks.length));
    capture.port.onmessage = ({data}) => {
      blocks.push(data);
      samples += data.length;
      if (samples < (pieces + 1) * PIECE_SECONDS * rate) return;
      level = Math.max(0.85 * level, live.hear(blocks.slice(heard, heard = blocks.length), samples / rate));
      this.#show(samples / rate, level);
      if ((pieces += 1) % PIECES_AT_ONCE === 0) {
        store();
        live.ask();
      }
      if (samples * data.BYTES_PER_ELEMENT > 0.99 * settings.mostBytes) this.#stop();
    };
    track.onended = this.#stop = () => {  // A track ends when its device is unplugged.
      capture.port.onmessage = this.#stop = null;
      track.stop();
      context.close();
      live.close();
      this.#show(null, 0);
      this.#onFile(wavFile(blocks, rate, name), store().then(ending.resolve));
    };
    source.connect(capture).connect(context.destination);  // It gives silence.
    this.#show(0, 0);
  }

  #show(seconds, level) {
    const text = seconds === null ? "Record" : `Stop (${Math.floor(seconds)} s)`;
    if (this.#button.textContent !== text) this.#button.textContent = text;
    this.#button.ariaPressed = seconds !== null;
    Object.assign($("#level"), {hidden: seconds === null, value: 20 * Math.log10(level + 1e-9)});
  }

  /** A browser names its devices only once the user has allowed one. */
  async #listDevices(chosen = this.#choice.value) {
    const devices = (await navigator.mediaDevices.enumerateDevices()).filter(d => d.kind === "audioinput" && d.label);
    this.#choice.replaceChildren(...devices.map(d => new Option(d.label, d.deviceId, false, d.deviceId === chosen)));
    this.#choice.hidden = !devices.length;
  }
}
