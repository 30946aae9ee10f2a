description: Our entry for the SPRSound 2022 challenge. Choose one of its four tasks with --task.
extends: quick
audio:
  seconds: 2
  padding: zero  # It shows the network an event's length, and SPRSound's adventitious events are shorter.
features: {extra_windows: [56], hop: 48, range_db: 70}
patches: {frames: 168}
augment:
  speed: {probability: 0.5, change: 0.15}
  response: {probability: 0.5, db: 6}
train:
  balance: 0.3
  even_patients: 0.5
  optimizer: muon
  weight_decay: 0
  # In steps, since an epoch of whole recordings has several times the patches of an epoch of events.
  steps: {main: [1000, 1000]}
stages:
  main: {learning_rate: 3.0e-3}
