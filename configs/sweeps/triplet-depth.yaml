description: Four depths of the triplet network, against the CNN-DNN baseline (triplet paper, Table 5).
recipe: triplet
vary:
  - official: {split: official}
    random: {split: random}
  - cnn-dnn: {objective.triplet: null, stages.second: null, augment.mixup: null}
    triplet: {model.backbone: cnn}
    triplet-vgg8: {model.backbone: vgg8}
    triplet-vgg10: {model.backbone: vgg10}
    triplet-vgg12: {model.backbone: vgg12}
