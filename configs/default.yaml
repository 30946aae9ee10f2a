description: The bundled model's recipe, trained to hold up on other stethoscopes and in scans.
extends: quick
features: {range_db: 70}
augment:
  windows: 0.7
  speed: {probability: 0.5, change: 0.15}
  response: {probability: 0.7, db: 10, lowest_cutoff_hz: 800}
  noise: {probability: 0.4, snr_db: [15, 50]}
stages:
  main: {epochs: 200}
