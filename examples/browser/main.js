import {loadDetector} from "./detector.js";

const LIVE_SECONDS = 30;
const element = id => document.getElementById(id);
const say = text => { element("status").textContent = text; };
const reporting = work => (...given) => work(...given).catch(error => say(`Error: ${error.message}`));
let detector, stopListening;

async function show(samples) {
  const {label, uncertain, events} = await detector.scan(samples);
  element("verdict").textContent = label + (uncertain ? " (uncertain)" : "");
  element("events").replaceChildren();
  for (const event of events) {
    const row = element("events").insertRow();
    for (const text of [event.start.toFixed(2), event.end.toFixed(2), event.label]) row.insertCell().textContent = text;
  }
}

async function analyseFile(file) {
  say("Analysing…");
  element("verdict").textContent = "";
  // The browser resamples to the context's rate as it decodes.
  const audio = await new OfflineAudioContext(1, 1, detector.rate).decodeAudioData(await file.arrayBuffer());
  const mono = new Float32Array(audio.length);
  for (let channel = 0; channel < audio.numberOfChannels; channel++) {
    audio.getChannelData(channel).forEach((sample, n) => { mono[n] += sample / audio.numberOfChannels; });
  }
  await show(mono);
  say(`${file.name}, ${audio.duration.toFixed(1)} s`);
}

async function listen() {
  // What helps a call removes breath sounds.
  const plain = {echoCancellation: false, noiseSuppression: false, autoGainControl: false};
  const microphone = await navigator.mediaDevices.getUserMedia({audio: plain});
  const context = new AudioContext({sampleRate: detector.rate});
  await context.audioWorklet.addModule("capture.js");
  const capture = new AudioWorkletNode(context, "capture", {numberOfOutputs: 0});
  let pieces = [], isOn = true;
  capture.port.onmessage = ({data}) => pieces.push(data);
  context.createMediaStreamSource(microphone).connect(capture);
  stopListening = () => {
    isOn = false;
    microphone.getTracks().forEach(track => track.stop());
    context.close();
  };
  while (isOn) {
    await new Promise(resolve => setTimeout(resolve, 1000));
    if (!pieces.length) continue;
    pieces = pieces.slice(-Math.ceil(LIVE_SECONDS * detector.rate / pieces[0].length));
    const samples = Float32Array.from(pieces.flatMap(piece => [...piece]));
    await show(samples);
    say(`The last ${Math.round(samples.length / detector.rate)} s`);
  }
}

element("file").onchange = reporting(async ({target}) => target.files[0] && analyseFile(target.files[0]));
element("microphone").onclick = reporting(async ({target}) => {
  if (element("file").disabled) return stopListening?.();
  [target.textContent, element("file").disabled] = ["Stop", true];
  try {
    await listen();
  } finally {
    [target.textContent, element("file").disabled] = ["Use the microphone", false];
  }
});
reporting(async () => {
  detector = await loadDetector("model.onnx");
  element("file").disabled = element("microphone").disabled = false;
  say("Ready");
})();
