description: An ImageNet ResNet-18 on the detector's kind of front end, to be pre-trained on SPRSound.
extends: sprsound-best
audio: {seconds: 3, padding: seamless}
features:
  bands: 64
  extra_windows: []
  transients: smooth
  low_hz: 60
  high_hz: 1900
  peak_normalize: false
  floor_db: -130
  range_db: 80
  scale: running
patches: {frames: 256}
model: {backbone: resnet18, weights: "hf:timm/resnet18.a1_in1k"}
train: {batch_size: 16, optimizer: adam}
stages:
  main: {learning_rate: 2.0e-3}
calibrate: false
