description: The co-tuning paper's system, shrunk to EfficientNet-Lite0, 4 s at 4 kHz and a short Adam schedule.
extends: finetune
audio: {rate: 4000, seconds: 4}
features: {bands: 64, window: 256, hop: 128, low_hz: 50}
augment: {passes: 1, flip: 0, shift: 1.0}
model: {backbone: efficientnet-lite0}
train: {optimizer: adam, balance: 0.5, head_rate: 10, select: last}
stages:
  main: {epochs: 3, learning_rate: 3.0e-4, decay: cosine, warmup: 0.05}
