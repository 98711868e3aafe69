"""Posteriors of cell probabilities, and the count models' classical results."""
