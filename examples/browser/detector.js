// An ONNX export of a detector: samples in, a verdict and events out.
import * as ort from "./node_modules/onnxruntime-web/dist/ort.wasm.min.mjs";

export async function loadDetector(address) {
  const response = await fetch(address);
  if (!response.ok) throw new Error(`${address} is missing. Export it with respiro export.`);
  const bytes = new Uint8Array(await response.arrayBuffer());
  const card = readCard(bytes), session = await ort.InferenceSession.create(bytes);
  const seconds = card.detector.frame_samples / card.sample_rate;

  async function scan(samples) {
    const found = await session.run({waveform: new ort.Tensor("float32", samples, [1, samples.length])});
    const events = [];
    found.frame_labels.data.forEach((label, frame, all) => {
      if (label <= 0) return;
      if (label !== all[frame - 1]) events.push({start: frame * seconds, label: card.labels[label]});
      events.at(-1).end = (frame + 1) * seconds;
    });
    return {label: card.labels[found.label.data[0]] ?? "unusable", uncertain: found.uncertain.data[0] === 1, events};
  }
  return {rate: card.sample_rate, scan};
}

// onnxruntime-web does not give a model's metadata. The card is JSON, and the last thing in the file.
function readCard(bytes) {
  const text = new TextDecoder().decode(bytes);
  return JSON.parse(text.slice(text.lastIndexOf('{"format":')));
}
