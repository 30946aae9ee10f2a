description: Fine-tunes the bundled model on your own recordings.
extends: default
model: {weights: default, reuse_head: true}
objective:
  distill: {embedding: 0.5, soft_labels: 0}  # A teacher may not know your labels.
train: {head_rate: 5}
stages:
  main: {epochs: 30, learning_rate: 3.0e-4}
