name: detector
description: Our own frame-level detector, which also judges marked breaths. It needs
  no other sounds.
task: sound-4
labels: []
split: official
split_seed: 0
seed: 0
audio:
  rate: 4000
  seconds: 2.0
  padding: seamless
  long: split
  smart_padding: never
features:
  kind: mel
  bands: 40
  window: 256
  extra_windows: []
  hop: 80
  fft: null
  low_hz: 60.0
  high_hz: 1700.0
  power: 2
  floor_db: -130.0
  range_db: 80.0
  bandpass: null
  peak_normalize: false
  correction: null
  scale: running
  running_seconds: [3.04, 0.16]
  transients: true
  colormap: null
  clip_blank: false
  enlarge: 1.0
patches:
  frames: 104
  overlap: 0.5
augment:
  passes: 3.0
  concatenate: 0.0
  splice: 0.0
  windows: 0.0
  shift: 1.0
  exclusive: false
  stretch: null
  pitch: null
  speed:
    probability: 0.8
    change: 0.35
  volume: null
  response: null
  noise: null
  background:
    probability: 0.2
    snr_db: [6.0, 20.0]
  vtlp: null
  masks:
    count: 1
    time: 0.1
    frequency: 0.1
  flip: 0.0
  mixup:
    alpha: 0.3
    uniform: 0.0
    pairs: any
model:
  backbone: compact
  weights: none
  reuse_head: false
  keep: 0.0
  stochnorm: null
  transformer:
    layers: null
    stride: [10, 10]
    width: 768
    heads: 12
    hidden: 3072
    tokens: 2
  head:
    pooling: average-max
    norm: false
    layer_norm: false
    hidden: []
    dropout: [0.2]
    experts: null
objective:
  loss: cross-entropy
  label_smoothing: 0.0
  class_weights: 0.0
  triplet: null
  distill:
    teachers: []
    embedding: 0.0
    soft_labels: 1.0
    temperature: 2.0
  cotuning: null
  patch_mix: null
detection:
  seconds: 2.0
  width: 16
  dilations: [1, 8]
  weight: 3.0
  interference: 0.3
  added_events: 0.25
  synthetic_crackles: 0.2
  hard_negatives: 0.45
  stethoscopes: 0.75
  recorder_faults: 0.3
  mixup: 0.4
  voices: []
  surroundings: []
  hearts: []
  phases: []
  specificity: 0.87
  outputs: [breath]
  ahead_seconds: 0.6
train:
  batch_size: 4
  balance: 0.2
  even_patients: 0.5
  even_devices: true
  optimizer: muon
  weight_decay: 0.0
  head_rate: 1.0
  average: 0.0
  precision: float32
  validation: 0.15
  select: last
  steps:
    main: [80]
stages:
  main:
    epochs: 3
    learning_rate: 0.003
    decay: cosine
    warmup: 0.05
  folds: null
  clean: null
  second: null
  devices: null
aggregate: mean
calibrate: true
