description: Fine-tunes the bundled model on your own recordings.
extends: detector
model: {weights: default, reuse_head: true, keep: 0.5}
augment: {passes: 1, windows: 0.7}  # Windows serve the scan where no detector can be trained.
objective:
  distill: {embedding: 0.5, soft_labels: 0}  # A teacher may not know your labels.
train: {head_rate: 5, optimizer: adam}
stages:
  folds: {count: 3}
  main: {epochs: 10, learning_rate: 5.0e-4}
