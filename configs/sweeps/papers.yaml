description: Every paper's headline system, on the official split; `respiro reproduce` runs it.
optional: [ast, patch-mix]
vary:
  - cnn-moe: {recipe: cnn-moe}
    triplet: {recipe: triplet}
    respirenet: {recipe: respirenet}
    cotuning: {recipe: cotuning}
    cotuning-stochnorm: {recipe: cotuning-stochnorm}
    resnest-splice: {recipe: resnest-splice}
    ast: {recipe: ast}
    patch-mix: {recipe: patch-mix}
    cnn-moe-disease: {recipe: cnn-moe-disease}
    student: {recipe: student, objective.distill.teachers: [cnn-moe-disease]}
    cotuning-stochnorm-disease: {recipe: cotuning-stochnorm-disease}
