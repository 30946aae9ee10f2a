"""Finding and importing pre-trained weights, without PyTorch."""
