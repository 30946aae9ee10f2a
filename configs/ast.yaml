description: The audio spectrogram transformer from AudioSet, as Bae et al. fine-tune it.
audio: {rate: 16000, seconds: 8, padding: circular, long: cut}
features:
  kind: kaldi
  bands: 128
  window: 400
  hop: 160
  fft: 512
  floor_db: -69.2369  # Kaldi's floor is float32's epsilon,
  range_db: 200       # and it has no other.
  scale: audioset
patches: {frames: 798}
augment:
  masks: {count: 2, time: 0.2, frequency: 0.375}
model:
  backbone: ast
  weights: audioset
  head: {layer_norm: true}
objective: {class_weights: 1}
train: {batch_size: 8, weight_decay: 1.0e-6, average: 0.5}
stages:
  main: {epochs: 50, learning_rate: 5.0e-5, decay: cosine}
