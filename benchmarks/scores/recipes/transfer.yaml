description: Plain fine-tuning of a ResNet-18 on 2 s as 64 by 128. Like the paper, it has no mixup or masks.
extends: cotuning-cpu
features: {extra_windows: [96], hop: 64}
patches: {frames: 128}
augment: {mixup: null, masks: null}
objective: {cotuning: null}
