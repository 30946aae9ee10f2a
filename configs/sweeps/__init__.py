"""The built-in sweeps: the papers' ablations and headline systems."""
