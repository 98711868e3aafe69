"""Posteriors of a rate and a shape, for lifetimes, stress-strength and series systems."""
