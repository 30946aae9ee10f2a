description: ResNeSt with splicing from scratch, shrunk to 2.5 s at 4 kHz.
extends: resnest-splice
audio: {rate: 4000, seconds: 2.5}
features: {window: 126, hop: 105}
model: {weights: none}
train: {batch_size: 32}
