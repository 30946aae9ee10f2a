description: The CNN-MoE on half the rows, 32 bands below 2 kHz, with the paper's window, hop and patch.
extends: cnn-moe
audio: {rate: 4000, seconds: 1}
features: {bands: 32, window: 256, hop: 64, fft: 512}
train: {batch_size: 32, select: last}
stages:
  main: {learning_rate: 1.0e-3, decay: cosine, warmup: 0.05}
