"""From a detector's frames to events and a verdict. Nothing here needs TensorFlow."""
