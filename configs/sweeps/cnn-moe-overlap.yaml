description: Patches side by side or half overlapping (CNN-MoE paper, Table V).
recipe: cdnn
settings: {split: random}  # The paper explores on one fold of five.
vary:
  - cycles: {features.kind: gammatone, features.floor_db: -160}
    disease: {task: disease-3, audio.seconds: 0}
  - no-overlap: {patches.overlap: 0}
    overlap: {patches.overlap: 0.5}
