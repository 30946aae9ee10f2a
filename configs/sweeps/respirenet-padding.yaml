description: Smart padding against zeros and reflection (RespireNet paper, section 3).
recipe: respirenet
settings:  # The base model, on the 80/20 split by patient.
  split: patient
  augment.concatenate: 0
  features.clip_blank: false
  stages.devices: null
vary:
  - smart: {audio.smart_padding: training}
    zero: {audio.smart_padding: never, audio.padding: zero}
    reflect: {audio.smart_padding: never, audio.padding: reflect}
    smart-always: {audio.smart_padding: always}  # Reads test labels, so its results are marked.
