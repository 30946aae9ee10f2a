description: The triplet network, on the shrunken CNN-DNN's input.
extends: cnn-dnn.yaml
augment:
  mixup: {alpha: 0.4}
objective:
  triplet: {}
stages:
  second: {learning_rate: 1.0e-3, decay: cosine}
