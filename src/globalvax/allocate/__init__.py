"""Policies: supply in, courses for each region and day out."""
