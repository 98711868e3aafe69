"""Closed forms and quadrature. Nothing here imports PyMC or `relzoo.models`."""
