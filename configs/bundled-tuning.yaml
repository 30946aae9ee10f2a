description: The bundled model's last step. It tunes a run of `bundled` so that buffer spikes raise no alarms.
extends: bundled
model: {weights: runs/bundled, reuse_head: true}
detection: {extra_spikes: 0.245}
calibrate: source  # Its folds heard every patient, whereas the validation patients are mostly children.
train: {steps: {main: [1000]}}
stages:
  folds: null
  main: {epochs: 1, learning_rate: 3.0e-4}
