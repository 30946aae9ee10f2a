description: One model, or one tuned for each device (RespireNet paper, Tables 1 and 3).
recipe: respirenet
vary:
  - patient: {split: patient}
    official: {split: official}
  - general: {stages.devices: null}
    tuned: {}
