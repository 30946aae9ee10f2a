"""Recipes: the validated YAML that describes a system."""
