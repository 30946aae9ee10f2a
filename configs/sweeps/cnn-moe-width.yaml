description: Patches of 32 to 160 frames (CNN-MoE paper, Figure 3).
recipe: cdnn
settings: {split: random}  # The paper explores on one fold of five.
vary:
  - cycles: {features.kind: gammatone, features.floor_db: -160}
    disease: {task: disease-3, audio.seconds: 0}
  - frames-64: {patches.frames: 64}
    frames-32: {patches.frames: 32}
    frames-96: {patches.frames: 96}
    frames-128: {patches.frames: 128}
    frames-160: {patches.frames: 160}
