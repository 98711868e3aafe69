"""The blocks that the PyMC models share."""
