"""Decoding, resampling, filtering and padding, in NumPy."""
