description: Inputs of 1 to 9 seconds (RespireNet paper, Table 2).
recipe: respirenet
settings:  # The base model, on the 80/20 split by patient.
  split: patient
  augment.concatenate: 0
  features.clip_blank: false
  stages.devices: null
vary:
  - 7s: {audio.seconds: 7}
    1s: {audio.seconds: 1}
    2s: {audio.seconds: 2}
    3s: {audio.seconds: 3}
    4s: {audio.seconds: 4}
    5s: {audio.seconds: 5}
    6s: {audio.seconds: 6}
    8s: {audio.seconds: 8}
    9s: {audio.seconds: 9}
