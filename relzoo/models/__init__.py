"""PyMC models and the sampler. Nothing here knows the closed forms."""
