// Samples as a WAV file. They stay floats, since a stethoscope's faint signal would use few of 16 bits.

export function wavFile(blocks, rate, name) {
  const bytes = blocks.reduce((sum, block) => sum + block.byteLength, 0);
  const long = (...values) => Uint32Array.from(values), short = (...values) => Uint16Array.from(values);
  const FLOAT = 3, CHANNELS = 1, SAMPLE_BYTES = 4;
  const format = [short(FLOAT, CHANNELS), long(rate, rate * SAMPLE_BYTES), short(SAMPLE_BYTES, 8 * SAMPLE_BYTES)];
  const header = ["RIFF", long(36 + bytes), "WAVE", "fmt ", long(16), ...format, "data", long(bytes)];
  return new File([...header, ...blocks], name, {type: "audio/wav"});
}
