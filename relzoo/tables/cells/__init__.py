"""What a cell means: a number, a time, a date, a status or a list of causes."""
