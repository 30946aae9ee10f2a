"""The training input: cache, sample, augment, batch."""
