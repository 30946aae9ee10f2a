"""Cutting examples out of recordings."""
