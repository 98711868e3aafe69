"""Distributions of a life, with what PyMC's own lack: both tails in logs, and their inverse."""
