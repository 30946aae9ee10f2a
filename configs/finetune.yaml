description: Plain fine-tuning of an ImageNet ResNet, with spectrum correction (Nguyen and Pernkopf).
audio: {rate: 16000, seconds: 8, padding: reflect, long: pad}
features:
  kind: mel
  bands: 50
  window: 512
  hop: 256
  power: 1
  floor_db: -130  # The paper takes a plain logarithm. Under a loud rumble,
  range_db: 100   # a range of 80 dB would blank the breath.
  correction: {reference: []}  # All devices.
  scale: standard
augment:
  passes: 4  # VTLP and flipping each double the data.
  stretch: {probability: 0, change: 0.1, double: rare}
  vtlp: {probability: 0.5, change: 0.1}
  flip: 0.5
model: {backbone: resnet50, weights: imagenet}
train: {batch_size: 32, optimizer: sgd, validation: 0.2}
stages:
  main: {epochs: 150, learning_rate: 1.0e-3}
aggregate: vote
