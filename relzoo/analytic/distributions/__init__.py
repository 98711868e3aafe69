"""Betas, Dirichlets and weighted draws, as marginals and as proposals."""
