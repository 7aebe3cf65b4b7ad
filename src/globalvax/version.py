"""The release number, and the version of the model's numbers."""

__version__ = "0.1.0"

MODEL_VERSION = 7
"""Raise this when the same inputs give other numbers. Saved fits record it."""
