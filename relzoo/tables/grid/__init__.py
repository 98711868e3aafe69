"""Stage 2: from rows to the columns of one table."""
