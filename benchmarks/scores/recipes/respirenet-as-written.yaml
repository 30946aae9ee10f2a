description: RespireNet on a ResNet-18, without enlargement, for 30% of the epochs.
extends: respirenet
features: {enlarge: 1}
model: {backbone: resnet18, weights: resnet18-rescaled.safetensors}
stages:
  main: {epochs: 60}
  devices: {epochs: 15}
