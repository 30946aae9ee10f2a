description: The CNN with a mixture of experts, for disease (Pham et al., Table VII).
extends: cnn-moe
task: disease-3
audio: {seconds: 0}
features: {kind: mel, floor_db: -100}
patches: {frames: 128, overlap: 0.5}
augment:
  mixup: {pairs: any}
