description: The focal losses' weight, against the CNN-DNN baseline (triplet paper, Table 4).
recipe: triplet
vary:
  - official: {split: official}
    random: {split: random}
  - cnn-dnn: {objective.triplet: null, stages.second: null, augment.mixup: null}
    gamma-0.9: {objective.triplet.gamma: 0.9}
    gamma-0.8: {objective.triplet.gamma: 0.8}
    gamma-0.7: {objective.triplet.gamma: 0.7}
    gamma-0.6: {objective.triplet.gamma: 0.6}
    gamma-0.5: {objective.triplet.gamma: 0.5}
    gamma-0.4: {objective.triplet.gamma: 0.4}
    gamma-0.3: {objective.triplet.gamma: 0.3}
    gamma-0.2: {objective.triplet.gamma: 0.2}
    gamma-0.1: {objective.triplet.gamma: 0.1}
