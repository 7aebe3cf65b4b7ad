"""The engine beside its peers, and how it scales. Run `scripts/benchmark`."""
