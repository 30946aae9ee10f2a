description: The CNN-MoE's student, on the shrunken CNN-MoE's input.
extends: cnn-moe.yaml
features: {scale: centred}  # It has no batch norm, and raw decibels hold most of its ReLUs on or off.
augment: {mixup: null}
model:
  backbone: student
  head: {experts: null, dropout: []}
objective: {loss: cross-entropy}
train: {balance: 0.5, weight_decay: 0}
stages:
  main: {learning_rate: 5.0e-3}
