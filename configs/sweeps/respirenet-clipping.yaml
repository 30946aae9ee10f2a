description: Blank-region clipping and augmentation (RespireNet paper, Table 1 and section 3).
recipe: respirenet
settings:  # The base model, on the 80/20 split by patient.
  split: patient
  augment.concatenate: 0
  features.clip_blank: false
  stages.devices: null
vary:
  - base: {}
    clipping: {features.clip_blank: true}
    concatenation: {augment.concatenate: 1}
    clipping-concatenation: {features.clip_blank: true, augment.concatenate: 1}
    unaugmented:
      augment.shift: 0
      augment.noise: null
      augment.speed: null
      augment.volume: null
      augment.vtlp: null
      augment.pitch: null
