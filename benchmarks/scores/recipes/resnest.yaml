description: ResNeSt-50 from scratch, shrunk to 2 s at 2 kHz as 32 by 96.
extends: resnest-splice
audio: {rate: 2000, seconds: 2}
features: {window: 62, hop: 42}
augment:
  splice: 0.25
  noise: {probability: 0.1}
model: {weights: none}
# With splicing, the paper's 0.5 would give a third of the loss to SPRSound's few `both` events.
# With no weights, the model leans towards normal.
objective: {class_weights: 0.3}
train: {batch_size: 32, weight_decay: 0, select: last}
stages:
  main: {decay: cosine}
