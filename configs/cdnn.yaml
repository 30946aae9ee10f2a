description: The C-DNN baseline of Pham et al. (CNN-MoE paper, Table III).
audio: {rate: 16000, seconds: 5, padding: repeat}
features: {kind: mel, bands: 64, window: 1024, hop: 256, fft: 2048}
patches: {frames: 64, overlap: 0}
model:
  backbone: cdnn
  head: {pooling: average, dropout: [0.25]}
train: {batch_size: 100, optimizer: adam, weight_decay: 1.0e-4}
stages:
  main: {epochs: 100, learning_rate: 1.0e-4}
