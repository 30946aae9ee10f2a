description: Plain fine-tuning of a ResNet-18 on 2 s as 64 by 128. Like the paper, it has no mixup or masks.
extends: quick
audio: {seconds: 2}
features: {bands: 64, range_db: 70}
patches: {frames: 128}
augment:
  speed: {probability: 0.5, change: 0.15}
  response: {probability: 0.5, db: 6}
  mixup: null
  masks: null
model: {backbone: resnet18, weights: "hf:timm/resnet18.a1_in1k"}
train: {batch_size: 16, balance: 0.3, even_patients: 0.5, weight_decay: 0}
