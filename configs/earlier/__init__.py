"""Recipes that earlier releases offered. They still run, and are not listed."""
