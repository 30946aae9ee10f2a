name: fixture
description: A small run that uses many layers, kept to prove that format 1 still
  opens.
task: sound-4
labels: []
split: official
split_seed: 0
seed: 0
audio:
  rate: 4000
  seconds: 1.5
  padding: reflect
  long: pad
  smart_padding: never
features:
  kind: mel
  bands: 16
  window: 256
  extra_windows: []
  hop: 64
  fft: null
  low_hz: 50.0
  high_hz: null
  power: 2
  floor_db: -100.0
  range_db: 80.0
  bandpass:
    low_hz: 50.0
    high_hz: 1800.0
    order: 5
  peak_normalize: true
  correction:
    reference: []
    max_gain_db: 20.0
  scale: range
  colormap: magma
  clip_blank: true
  enlarge: 1.0
patches:
  frames: 64
  overlap: 0.5
augment:
  passes: 1.0
  concatenate: 0.0
  splice: 0.0
  windows: 0.0
  shift: 1.0
  exclusive: false
  stretch: null
  pitch: null
  speed: null
  volume: null
  response: null
  noise: null
  vtlp: null
  masks:
    count: 1
    time: 0.1
    frequency: 0.1
  flip: 0.0
  mixup:
    alpha: 0.2
    uniform: 0.0
    pairs: any
model:
  backbone: quick
  weights: none
  reuse_head: false
  stochnorm: 0.5
  head:
    pooling: gem
    norm: true
    hidden: []
    dropout: [0.2]
    experts: 2
objective:
  loss: focal
  label_smoothing: 0.0
  class_weights: 0.0
  triplet: null
  distill:
    teachers: []
    embedding: 0.5
    soft_labels: 0.0
    temperature: 2.0
  cotuning: null
train:
  batch_size: 32
  balance: 0.6
  optimizer: adam
  weight_decay: 0.0001
  head_rate: 1.0
  precision: bfloat16
  validation: 0.15
  select: last
  steps: {}
stages:
  main:
    epochs: 8
    learning_rate: 0.002
    decay: cosine
    warmup: 0.05
  clean: null
  second:
    epochs: 8
    learning_rate: 0.003
    decay: none
    warmup: 0.0
    hidden: [8]
    dropout: 0.3
  devices: null
aggregate: vote
calibrate: true
