description: RespireNet (Gairola et al.), with a model for each device.
audio: {rate: 4000, seconds: 7, padding: seamless, long: cut, smart_padding: training}
features:
  kind: mel
  bands: 64
  window: 256
  hop: 128
  low_hz: 50
  high_hz: 2000
  bandpass: {low_hz: 50, high_hz: 1800, order: 5}
  peak_normalize: true
  scale: range
  colormap: magma
  clip_blank: true
  enlarge: 3  # Nine times the work of 1.
augment:
  concatenate: 1.0
  shift: 0.5
  exclusive: true  # Half the clips get one of these five.
  noise: {probability: 0.1, snr_db: [10, 30]}
  speed: {probability: 0.1}
  volume: {probability: 0.1}
  vtlp: {probability: 0.1}
  pitch: {probability: 0.1}
model:
  backbone: resnet34
  weights: imagenet
  head: {pooling: average, hidden: [128, 128], dropout: [0.5, 0.5, 0]}
train: {batch_size: 64, balance: 1, optimizer: sgd, weight_decay: 5.0e-4}
stages:
  main: {epochs: 200, learning_rate: 1.0e-3}
  devices: {epochs: 50, learning_rate: 1.0e-4}
