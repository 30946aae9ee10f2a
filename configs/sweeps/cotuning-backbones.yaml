description: Four ResNets by four ways of transfer, on cycles (Nguyen and Pernkopf, Figure 3).
recipe: cotuning
vary:
  - resnet18: {model.backbone: resnet18}
    resnet34: {model.backbone: resnet34}
    resnet50: {model.backbone: resnet50}
    resnet101: {model.backbone: resnet101}
  - finetune:
      objective.cotuning: null
      train.optimizer: sgd
      train.weight_decay: 0
      train.head_rate: 1
      stages.main.decay: none
    cotuning: {}
    stochnorm: {objective.cotuning: null, model.stochnorm: 0.5}
    cotuning-stochnorm: {model.stochnorm: 0.5}
