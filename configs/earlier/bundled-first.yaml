description: The detector, against three kinds of recorded sound in data/other-sounds.
extends: detector
detection:
  voices: [data/other-sounds/speech, data/other-sounds/crying]
  surroundings: [data/other-sounds/surroundings]
  hearts: [data/other-sounds/hearts]
