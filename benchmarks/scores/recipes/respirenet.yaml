description: RespireNet on a ResNet-18, shrunk to 2.7 s as 64 by 128, without enlargement.
extends: respirenet
audio: {seconds: 2.67}
features: {hop: 84, enlarge: 1}
model: {backbone: resnet18, weights: "hf:timm/resnet18.a1_in1k"}
# Evenly drawn classes would fill a quarter of each batch with SPRSound's 30 `both` events.
train: {batch_size: 16, optimizer: adam, balance: 0.4, weight_decay: 0, select: last}
stages:
  main: {learning_rate: 1.0e-3, decay: cosine, warmup: 0.05}
  devices: {learning_rate: 1.0e-4, decay: cosine}
