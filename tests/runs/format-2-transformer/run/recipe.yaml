name: patch-mix
description: The audio spectrogram transformer with Patch-Mix contrastive learning
  (Bae et al.).
task: sound-4
labels: []
split: official
split_seed: 0
seed: 0
audio:
  rate: 16000
  seconds: 1.0
  padding: circular
  long: cut
  smart_padding: never
features:
  kind: kaldi
  bands: 128
  window: 400
  extra_windows: []
  hop: 160
  fft: 512
  low_hz: null
  high_hz: null
  power: 2
  floor_db: -69.2369
  range_db: 200.0
  bandpass: null
  peak_normalize: false
  correction: null
  scale: audioset
  colormap: null
  clip_blank: false
  enlarge: 1.0
patches:
  frames: 98
  overlap: 0.0
augment:
  passes: 1.0
  concatenate: 0.0
  splice: 0.0
  windows: 0.0
  shift: 0.0
  exclusive: false
  stretch: null
  pitch: null
  speed: null
  volume: null
  response: null
  noise: null
  background: null
  vtlp: null
  masks:
    count: 2
    time: 0.2
    frequency: 0.375
  flip: 0.0
  mixup: null
model:
  backbone: ast
  weights: none
  reuse_head: false
  keep: 0.0
  stochnorm: null
  transformer:
    layers: 2
    stride: [10, 10]
    width: 32
    heads: 2
    hidden: 64
    tokens: 2
  head:
    pooling: average
    norm: false
    layer_norm: true
    hidden: []
    dropout: []
    experts: null
objective:
  loss: cross-entropy
  label_smoothing: 0.0
  class_weights: 0.0
  triplet: null
  distill:
    teachers: []
    embedding: 0.5
    soft_labels: 0.0
    temperature: 2.0
  cotuning: null
  patch_mix:
    weight: 1.0
    alpha: 1.0
    temperature: 0.06
detection: null
train:
  batch_size: 8
  balance: 0.0
  even_patients: 0.0
  even_devices: false
  optimizer: adam
  weight_decay: 1.0e-06
  head_rate: 1.0
  average: 0.5
  precision: float32
  validation: 0.15
  select: validation
  steps: {}
stages:
  main:
    epochs: 3
    learning_rate: 0.001
    decay: cosine
    warmup: 0.0
  clean: null
  second: null
  devices: null
aggregate: mean
calibrate: false
