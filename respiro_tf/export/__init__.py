"""Writing a trained model for use elsewhere: Keras, SavedModel, LiteRT and ONNX.

The attribute `respiro_tf.export` is the public function, so import from here as
`from respiro_tf.export.litert import write_litert`.
"""
