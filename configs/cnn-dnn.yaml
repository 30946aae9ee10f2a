description: The CNN-DNN baseline with focal loss (triplet paper, Table 1).
audio: {rate: 16000, seconds: 5, padding: circular}
features: {kind: gammatone, bands: 64, window: 1024, hop: 400, fft: 2048, floor_db: -160}
patches: {frames: 128, overlap: 0}
model:
  backbone: cnn
  head: {pooling: max, hidden: [1024], dropout: [0.25, 0.3]}
objective: {loss: focal}
train: {batch_size: 32, optimizer: adam}
stages:
  main: {epochs: 100, learning_rate: 1.0e-4}
