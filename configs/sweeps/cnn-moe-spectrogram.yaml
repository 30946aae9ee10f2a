description: Four spectrograms under the C-DNN (CNN-MoE paper, Figure 2).
recipe: cdnn
settings: {split: random}  # The paper explores on one fold of five.
vary:
  - cycles: {}
    disease: {task: disease-3, audio.seconds: 0}
  - mel: {features.kind: mel}
    gammatone: {features.kind: gammatone, features.floor_db: -160}
    mfcc: {features.kind: mfcc}
    cqt: {features.kind: cqt}
