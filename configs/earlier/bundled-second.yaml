description: Goes on from a run of bundled-first, given as --weights.
extends: bundled-first
seed: 1
model: {reuse_head: true}
