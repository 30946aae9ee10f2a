description: Co-tuning with stochastic normalisation, for disease (Nguyen and Pernkopf).
extends: cotuning-stochnorm
task: disease-3
audio: {rate: 4000}
features: {floor_db: -100, range_db: 80, scale: range, colormap: magma, enlarge: 2}
patches: {overlap: 0.5}
augment:
  passes: 2  # VTLP doubles the data.
  stretch: {double: all}
  volume: {probability: 0.25}  # As in the paper, though scaling to the range cancels it.
  noise: {probability: 0.25, snr_db: [10, 30]}
  pitch: {probability: 0.25}
  speed: {probability: 0.25}
  flip: 0
