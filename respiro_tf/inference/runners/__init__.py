"""What runs a stored model: Keras, or LiteRT, which needs no TensorFlow."""
