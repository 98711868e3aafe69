"""The zoo: one plain PyMC file for each model, and the few blocks that the models share."""
