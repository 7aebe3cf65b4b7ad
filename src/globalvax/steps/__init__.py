"""The functions that the workflow's rules run, and that `Study` and `Fit` call in their place.

Each takes its slice of the settings, plain values made from the data, and the paths of its files.
"""
