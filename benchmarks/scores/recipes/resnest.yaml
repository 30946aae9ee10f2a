description: ResNeSt-50 from scratch, shrunk to 2 s at 2 kHz as 32 by 96.
extends: resnest-splice
audio: {rate: 2000, seconds: 2}
features: {window: 62, hop: 42}
augment:
  splice: 0.25
  noise: {probability: 0.1}
model: {weights: none}
# Rarer labels are drawn more often, in place of class weights. With splicing, the paper's weights would give
# a third of the loss to SPRSound's few `both` events. With neither, the model leans towards normal.
objective: {class_weights: 0}
train: {batch_size: 32, balance: 0.7, weight_decay: 0, select: last}
stages:
  main: {learning_rate: 1.0e-3, decay: cosine}
