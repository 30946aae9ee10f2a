description: The CNN-DNN on 32 bands below 2 kHz and 64 frames, with the paper's window and hop.
extends: cnn-dnn
audio: {rate: 4000, seconds: 1.6}
features: {bands: 32, window: 256, hop: 100, fft: 512}
patches: {frames: 64}
train: {balance: 0.5, select: last}
stages:
  main: {learning_rate: 1.0e-3, decay: cosine, warmup: 0.05}
