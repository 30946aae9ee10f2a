description: Our own Patch-Mix on the first layers of an ImageNet ViT, sized for half an hour on a laptop's CPU.
extends: quick
audio: {seconds: 2}
features: {bands: 64, range_db: 70}
patches: {frames: 128}
augment:
  speed: {probability: 0.5, change: 0.15}
  response: {probability: 0.5, db: 6}
  mixup: null
model:
  backbone: ast
  weights: imagenet
  transformer: {layers: 2, stride: [16, 16]}
  head: {pooling: average, layer_norm: true, dropout: []}
objective:
  patch_mix: {}
train: {batch_size: 16, balance: 0.3, even_patients: 0.5, weight_decay: 0, head_rate: 5, average: 0.99}
stages:
  main: {epochs: 12, learning_rate: 3.0e-4}
