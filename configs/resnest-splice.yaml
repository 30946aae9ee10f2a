description: ResNeSt-IBN with splicing, circular padding and GeM pooling (Wang and Wang).
audio: {rate: 8000, seconds: 8, padding: circular, long: cut}
features: {kind: stft, window: 512, hop: 256, scale: standard}
augment:
  splice: 1.0
  noise: {probability: 0.25, snr_db: [1, 10]}
  stretch: {probability: 0.25}
  pitch: {probability: 0.25}
  mixup: {alpha: 0.2}
model:
  backbone: resnest50-ibn
  weights: imagenet
  head: {pooling: gem, norm: true, hidden: [512, 512], dropout: [0.5, 0.5, 0.5]}
objective: {label_smoothing: 0.01, class_weights: 0.5}
train: {batch_size: 64, optimizer: adam, weight_decay: 1.0e-3}
stages:
  main: {epochs: 100, learning_rate: 6.0e-4, warmup: 0.05}
  clean: {epochs: 20, learning_rate: 6.0e-5}
