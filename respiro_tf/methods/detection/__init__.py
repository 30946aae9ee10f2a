"""All that trains a detector: its scenes and their sounds, their targets, and the loss."""
