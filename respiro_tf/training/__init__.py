"""Objectives, stages and the training loop."""
