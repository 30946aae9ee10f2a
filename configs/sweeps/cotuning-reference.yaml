description: The reference devices of spectrum correction (Nguyen and Pernkopf, Table IV).
recipe: cotuning
vary:
  - uncorrected: {features.correction: null}
    akgc417l: {features.correction.reference: [AKGC417L]}
    meditron: {features.correction.reference: [Meditron]}
    akgc417l-meditron: {features.correction.reference: [AKGC417L, Meditron]}
    all-devices: {features.correction.reference: []}
