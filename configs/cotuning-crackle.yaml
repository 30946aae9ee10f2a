description: Co-tuning for crackle detection, on the first of seven folds (Nguyen and Pernkopf).
extends: cotuning
task: crackle-2
split: patient:1/7
features: {bands: 45, correction: null}
augment: {stretch: null}
model: {backbone: resnet34}
