description: RespireNet from scratch, shrunk to 3 s without enlargement, with a rate for random weights.
extends: respirenet
audio: {seconds: 3}
features: {hop: 96, enlarge: 1}
model: {weights: none}
train: {batch_size: 32}
stages:
  main: {learning_rate: 0.01, decay: cosine, warmup: 0.05}
