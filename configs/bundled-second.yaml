description: The bundled model's second round, for all the corpora. Give the first as --weights.
extends: bundled-first
seed: 1
model: {reuse_head: true}
# The first round ends surer of its training patients than new ones bear out.
augment:
  speed: {probability: 0.8, change: 0.2}
  masks: {count: 2}
  mixup: {alpha: 0.3}
detection: {mixup: 0.4, specificity: 0.93}
