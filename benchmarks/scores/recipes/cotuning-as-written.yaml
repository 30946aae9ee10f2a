description: Co-tuning on a ResNet-18, for 10 epochs of the paper's 150.
extends: cotuning
model: {backbone: resnet18, weights: resnet18-rescaled.safetensors}
stages:
  main: {epochs: 10}
