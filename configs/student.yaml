description: The CNN-MoE's small student (Table XI); add --teacher RUN to distil.
extends: cnn-moe-disease
augment: {passes: 1, mixup: null}
model:
  backbone: student
  head: {experts: null, dropout: []}
objective:
  loss: cross-entropy
  distill: {embedding: 0.5}
