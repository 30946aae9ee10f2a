"""Several runs at once: cross-validation, sweeps and comparisons."""
