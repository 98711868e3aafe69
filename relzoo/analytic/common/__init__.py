"""What several models use: lives, conjugate rates, cells, masking, and the parts of a check."""
