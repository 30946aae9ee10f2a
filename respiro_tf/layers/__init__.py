"""Keras layers that the networks need and Keras lacks."""
