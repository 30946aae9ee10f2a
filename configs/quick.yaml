description: Our own small network, for a laptop's CPU.
audio: {rate: 4000, seconds: 2.5, padding: circular}
features:
  kind: mel
  bands: 48
  window: 256          # 64 ms resolves a wheeze's pitch,
  extra_windows: [96]  # and 24 ms a crackle's onset.
  hop: 64
  low_hz: 50
  peak_normalize: true
  scale: centred
patches: {frames: 160, overlap: 0.5}
augment:
  shift: 1.0
  masks: {time: 0.1, frequency: 0.1}
  mixup: {alpha: 0.2}
model:
  backbone: quick
  head: {pooling: average-max, dropout: [0.2]}
# Under a decaying rate the last epoch is a safer choice than the best of many noisy validations.
train: {batch_size: 32, balance: 0.6, weight_decay: 1.0e-4, select: last}
stages:
  main: {epochs: 60, learning_rate: 2.0e-3, decay: cosine, warmup: 0.05}
calibrate: true  # The last epoch leans towards normal, the commonest label.
