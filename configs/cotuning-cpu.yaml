description: Our own co-tuning of a ResNet-18, sized for a quarter of an hour on a laptop's CPU.
extends: quick
audio: {seconds: 2}
features: {bands: 64, extra_windows: [56], hop: 32, range_db: 70}
patches: {frames: 256}
augment:
  speed: {probability: 0.5, change: 0.15}
  response: {probability: 0.5, db: 6}
model: {backbone: resnet18, weights: "hf:timm/resnet18.a1_in1k"}
objective:
  cotuning: {weight: 1, relationship: direct}
train: {batch_size: 16, balance: 0.3, even_patients: 0.5, weight_decay: 0}
stages:
  main: {epochs: 12, learning_rate: 1.0e-3}
