description: Co-tuning on a ResNet-18, shrunk to 2 s at SPRSound's 8 kHz, with the paper's window and hop.
extends: cotuning-as-written.yaml
audio: {rate: 8000, seconds: 2}
features: {window: 256, hop: 128}
