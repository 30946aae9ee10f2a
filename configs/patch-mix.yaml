description: The audio spectrogram transformer with Patch-Mix contrastive learning (Bae et al.).
extends: ast
objective:
  patch_mix: {}
