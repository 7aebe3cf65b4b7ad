"""Whether a snapshot will do for a run, and what its user should be told about it."""
