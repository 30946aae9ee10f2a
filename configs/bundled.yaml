description: The bundled model. It is for SPRSound, ICBHI and KAUH, against the recorded sounds in data/other-sounds.
extends: detector
detection:
  voices: [data/other-sounds/speech, data/other-sounds/sentences, data/other-sounds/crying]
  surroundings: [data/other-sounds/surroundings]
  hearts: [data/other-sounds/hearts]
stages:
  folds: {count: 3, epochs: 3, learning_rate: 3.0e-3, distill: 0.5}
  main: {epochs: 2, learning_rate: 1.5e-3}
