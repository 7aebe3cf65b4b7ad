"""Which regions there are, what they are called, which a run takes, and travel between them."""
