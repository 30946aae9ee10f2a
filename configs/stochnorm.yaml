description: Fine-tuning with stochastic normalisation (Nguyen and Pernkopf).
extends: cotuning
model: {stochnorm: 0.5}
objective: {cotuning: null}
