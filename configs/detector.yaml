description: Our own frame-level detector, which also judges marked breaths. It needs no other sounds.
extends: default
audio: {padding: seamless}
features:
  bands: 40
  extra_windows: []
  transients: smooth
  hop: 80
  low_hz: 60
  high_hz: 1700  # Above this, files differ by the rate that they were recorded at.
  peak_normalize: false
  floor_db: -130
  range_db: 80
  scale: running
  running_seconds: [3.04, 0.16]
patches: {frames: 104}
augment:
  passes: 3
  windows: 0
  speed: {probability: 0.8, change: 0.35}
  background: {probability: 0.2, snr_db: [6, 20]}
  response: null  # Simulated stethoscopes take the place of these two.
  noise: null
  mixup: {alpha: 0.3}
model: {backbone: compact}
detection:
  seconds: 8
  ahead_seconds: 0.6
  outputs: [breath]
  added_events: 0.25
  synthetic_crackles: 0.2
  hard_negatives: 0.4
  stethoscopes: 0.65
  recorder_faults: 0.35
  mixup: 0.4
  specificity: 0.87
objective:
  distill: {embedding: 0}
train: {batch_size: 16, optimizer: muon, weight_decay: 0}
stages:
  main: {epochs: 3, learning_rate: 3.0e-3}
