"""Draws from any ``pm.Model``, quickly. Nothing here knows any particular model.

model -> density (graph, traced, tape) -> coordinates (laplace, splines) -> samplers -> traces
"""
