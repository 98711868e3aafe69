"""Stage 3: what each column is for."""
