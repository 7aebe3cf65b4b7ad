"""Fit one region to its observations."""
