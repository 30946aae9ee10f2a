description: The audio spectrogram transformer with Patch-Mix contrastive learning (Bae et al.).
extends: ast
objective:
  class_weights: 0  # The authors weigh the classes only in plain fine-tuning.
  patch_mix: {}
train: {recompute: true}
