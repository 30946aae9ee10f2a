description: Fine-tunes a run of icbhi-source on all of ICBHI's training patients.
extends: icbhi-source.yaml
train:
  validation: 0  # Ten patients are too few to choose an epoch or a bias on.
  even_devices: true
  steps: {main: [600]}
stages:
  main: {learning_rate: 1.0e-3}
