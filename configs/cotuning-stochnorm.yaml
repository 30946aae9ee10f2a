description: Co-tuning with stochastic normalisation (Nguyen and Pernkopf).
extends: cotuning
model: {backbone: resnet101, stochnorm: 0.5}
