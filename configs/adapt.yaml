description: Fine-tunes the bundled model on your own recordings.
extends: default
model: {weights: default, reuse_head: true}
train: {head_rate: 5}
stages:
  main: {epochs: 30, learning_rate: 3.0e-4}
