"""What the problems are made of: data, families, priors, and the checks on them."""
