"""Data, priors, families and the question: frozen, checked once, with no inference."""
