"""Posteriors of multinomial cell probabilities. Start at `posterior`."""
