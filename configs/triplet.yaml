description: The two-stage triplet network (Pham et al.); model.backbone may be vgg8, vgg10 or vgg12.
extends: cnn-dnn
augment:
  mixup: {alpha: 0.4}
objective:
  triplet: {margin: 0.3, gamma: 0.8, shared: false}
stages:
  second: {epochs: 100, learning_rate: 1.0e-4, hidden: [128, 128], dropout: 0.3}
