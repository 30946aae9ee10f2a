"""Loading, running and exporting trained models."""
