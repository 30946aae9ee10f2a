"""The stored formats: run folders and model cards."""
