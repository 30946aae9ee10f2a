description: Five parts added in turn to ResNeSt-IBN (Wang and Wang, Table 2).
recipe: resnest-splice
vary:
  # Each row keeps the parts above it, and switches off those below.
  - baseline:
      audio.padding: zero
      model.head: {pooling: average, norm: false, hidden: [], dropout: []}
      augment.mixup: null
      augment.splice: 0
    circular:
      model.head: {pooling: average, norm: false, hidden: [], dropout: []}
      augment.mixup: null
      augment.splice: 0
    gem:
      model.head: {norm: false, hidden: [], dropout: []}
      augment.mixup: null
      augment.splice: 0
    dropout: {augment.mixup: null, augment.splice: 0}
    mixup: {augment.splice: 0}
    splice: {}
