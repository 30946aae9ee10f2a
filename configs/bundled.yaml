description: The bundled model's third and last round, twice as long and with more talk. Give the second as --weights.
extends: bundled-second
seed: 2
detection: {interference: 0.4, specificity: 0.92}
stages:
  main: {epochs: 9}
