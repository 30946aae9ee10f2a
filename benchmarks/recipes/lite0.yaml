description: EfficientNet-Lite0 on `quick`'s front end, with a one-minute schedule.
extends: quick
audio: {seconds: 2}
patches: {frames: 128}
augment: {passes: 1.3}
model:
  backbone: efficientnet-lite0
  weights: imagenet
  head: {pooling: average}
train: {balance: 0.4, weight_decay: 0, head_rate: 10, validation: 0.2}
stages:
  main: {epochs: 1, learning_rate: 3.0e-4}
calibrate: false
