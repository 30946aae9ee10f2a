description: The CNN with a mixture of experts, for cycles (Pham et al., Table VII).
extends: cdnn
features: {kind: gammatone, floor_db: -160}  # Gammatone magnitudes lie some 60 dB below mel energies.
augment:
  passes: 2  # Mixing from two distributions doubles the data.
  mixup: {alpha: 0.4, uniform: 0.5, pairs: normal-abnormal}
model:
  head: {experts: 10}
objective: {loss: kl}
