description: RespireNet on a ResNet-18, without enlargement, for an eighth of the epochs.
extends: respirenet
features: {enlarge: 1}
model: {backbone: resnet18, weights: resnet18-rescaled.safetensors}
stages:
  main: {epochs: 25}
  devices: {epochs: 6}
