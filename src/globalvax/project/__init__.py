"""The papers' Meta model: regions spread over MPI ranks, and coupled every day."""
