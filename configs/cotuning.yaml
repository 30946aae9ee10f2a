description: Co-tuning (Nguyen and Pernkopf), the best of the papers on cycles.
extends: finetune
objective:
  cotuning: {weight: 2.3, relationship: reverse}
train: {optimizer: nesterov, weight_decay: 5.0e-4, head_rate: 10}
stages:
  main: {decay: step}
