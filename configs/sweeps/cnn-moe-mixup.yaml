description: The C-DNN without and with mixup (CNN-MoE paper, Table VI).
recipe: cnn-moe
settings: {split: random, model.head.experts: null}  # Without its experts, the network is the C-DNN.
vary:
  - cycles: {}
    disease:
      task: disease-3
      audio.seconds: 0
      features.kind: mel
      features.floor_db: -100
      augment.mixup.pairs: any
  - no-mixup: {augment.mixup: null, augment.passes: 1, objective.loss: cross-entropy}
    mixup: {}
