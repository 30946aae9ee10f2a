description: Flipping and spectrum correction, for three ways of transfer (Nguyen and Pernkopf, Figure 6).
recipe: cotuning
vary:
  - finetune:
      objective.cotuning: null
      train.optimizer: sgd
      train.weight_decay: 0
      train.head_rate: 1
      stages.main.decay: none
    cotuning: {}
    stochnorm: {objective.cotuning: null, model.stochnorm: 0.5}
  - uncorrected: {features.correction: null}
    corrected: {}
  - unflipped: {augment.flip: 0, augment.passes: 2}  # Without the flipped copies an epoch is half as long.
    flipped: {}
