"""Waveform to patches to spectrogram images, as Keras layers."""
