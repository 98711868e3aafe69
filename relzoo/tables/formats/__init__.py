"""Stage 1: from bytes to text, or to the rows of a worksheet."""
