"""The general table: what its header means, where its rows are, and how they add up."""
