description: The one-layer GRU baseline, with the same augmentation (Wang and Wang, Table 3).
extends: resnest-splice
model:
  backbone: gru
  weights: none
  head: {pooling: average, norm: false, hidden: [], dropout: []}
